"""Python runs this at start-up in a rig's processes. It gives one the faults that its environment asks for."""

import os
import resource
import time

if offset := float(os.environ.get("QUIRK_CLOCK_OFFSET") or 0):
    true_time, true_time_ns = time.time, time.time_ns
    time.time = lambda: true_time() + offset
    time.time_ns = lambda: true_time_ns() + int(offset * 1e9)

if limit := int(os.environ.get("QUIRK_LARGEST_FILE") or 0):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

if os.environ.get("QUIRK_DELIVER_TWICE"):
    from kombu.transport.redis import Channel

    put_once = Channel._put

    def put_twice(*arguments, **options):
        put_once(*arguments, **options)
        put_once(*arguments, **options)

    Channel._put = put_twice

if version := os.environ.get("QUIRK_VERSION"):
    import slotwise.version

    slotwise.version.release = lambda: version

if method := os.environ.get("QUIRK_START_METHOD"):
    from billiard import context

    # This is how billiard sets its default on macOS.
    context._default_context._default_context = context._concrete_contexts[method]
