"""What the pipeline keeps: intermediate values, the history of advice, and the results folder."""
