"""Drawing: the blocks that an answer is shown in, the page that holds them, and the style of every chart."""
