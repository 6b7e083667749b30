"""What people and other programs talk to: the commands, the terminal, the browser, the engines."""
