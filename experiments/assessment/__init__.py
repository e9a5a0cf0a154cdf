"""What do a user's catches say of their stock? `fit`."""
