"""An analyst's questions: what to charge the next customers, how to sell, and whether a gain is real."""
