"""The contests' rules, the rule files that state them, and one station's entry."""
