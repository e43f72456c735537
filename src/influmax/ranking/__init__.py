"""Every node's spread as the only seed."""
