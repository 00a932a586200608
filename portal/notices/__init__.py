"""Messages to users, in their inbox and by e-mail."""
