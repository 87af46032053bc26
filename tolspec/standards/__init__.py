"""Tables from standards and from shop practice."""
