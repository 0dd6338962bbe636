"""The twins in C++, built on the user's machine when they are first wanted."""
