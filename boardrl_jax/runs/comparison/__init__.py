"""Several runs on one Elo scale, for `boardrl report`.

entries   reads each run: its settings, and its snapshots with their time and work
groups    puts together the runs that differ only in their seed, and names them
curves    averages the rated snapshots of a group into a band
ratings   plays the snapshots, and gives the table and the CSV
figure    draws strength against time and against evaluations
"""
