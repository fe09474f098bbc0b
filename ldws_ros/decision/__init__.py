"""The checks that the warning and lane keeping share, so that both judge a situation alike."""
