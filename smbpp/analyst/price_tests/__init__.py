"""Price tests (A/B tests): giving customers price lists at random, and telling which list earns more."""
