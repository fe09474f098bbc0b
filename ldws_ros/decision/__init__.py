"""What warning and lane keeping both ask before they act, so that they judge a situation alike."""
