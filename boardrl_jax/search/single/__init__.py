"""The compiled search of one position, which sends many leaves through the network at once.

It has the tree and the rules that training uses. Each round of it descends in lanes, evaluates
the lanes' leaves together, and backs their values up. Equal positions share one node.

Shapes: N nodes, K slots at each node, L lanes.
"""
