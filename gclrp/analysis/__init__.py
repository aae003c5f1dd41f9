"""Questions asked of plans and fronts."""
