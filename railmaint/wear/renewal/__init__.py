"""From rail lives to a renewal plan: the problem, its integer programme, and the plan's tables."""
