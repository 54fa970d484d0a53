"""The likelihood and its Newton step, compiled to work on several simulations at once."""
