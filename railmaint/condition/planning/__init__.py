"""What to repair and when: a policy for each class of track, and a plan for a network."""
