"""What a planner calls: requests and plans, put together from planning and presenting."""
