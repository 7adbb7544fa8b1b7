"""What a price list does: whom it wins and loses, what its constraints cost, and whether its gain holds."""
