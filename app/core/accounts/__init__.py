"""Users, their credentials, and who is asking."""
