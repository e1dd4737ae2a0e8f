"""From a study to a disposal's verdicts, and its report."""
