"""The lifetime answer that `deorbit`, a trade, a fit and `assess` share, and its views."""
