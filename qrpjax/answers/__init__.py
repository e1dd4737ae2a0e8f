"""From a study to what a command answers: typed records, their JSON and their figures."""
