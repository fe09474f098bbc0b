from ldws_ros.ros.direct_topics import DirectTopics


def test_every_listener_hears_a_cause_before_its_effect():
    topics, heard = DirectTopics({"cause", "effect"}), []
    topics.listen("cause", lambda value, arrival: topics.deliver("effect", value + 1, arrival))
    for topic in ("effect", "cause"):
        topics.listen(topic, lambda value, arrival, topic=topic: heard.append((topic, value, arrival)))
    topics.deliver("cause", 1, 5.0)
    assert heard == [("cause", 1, 5.0), ("effect", 2, 5.0)]


def test_only_the_first_listener_to_a_topic_from_outside_has_to_subscribe():
    topics = DirectTopics({"inside"})
    assert [topics.listen(topic, print) for topic in ("inside", "outside", "outside")] == [False, True, False]
