"""A planner's answers as data, text, files of routes, maps and pages."""
