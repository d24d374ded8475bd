"""Models of control and power flow, and races on them."""
