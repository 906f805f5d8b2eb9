"""A memory with no physical prior: sums of windows, and the sparse least-squares fit to them.

A term's *price* is its sparsity penalty: how much of the residual it must explain to be kept.
"""
