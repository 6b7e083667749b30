"""All that there is to check and to time on a real accelerator, in one command."""
