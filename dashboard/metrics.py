"""Prometheus metrics, read from the service when they are asked for."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from importlib.metadata import version
from typing import get_args

from prometheus_client import CollectorRegistry, Metric, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dashboard.feed import Feed
from dashboard.port import Service, View
from dashboard.state import published
from monitors.alarms import AlarmState
from monitors.verdict import Word, decide

_Figure = float | None
_Family = type[GaugeMetricFamily] | type[CounterMetricFamily]

_SOURCE_FIGURES: Mapping[str, tuple[str, str]] = {
    "live": ("source_live", "1 while the source is sending."),
    "rate": ("source_rate_hertz", "Samples a second on each of its channels."),
    "clock_offset": ("source_clock_offset_seconds", "How far it is ahead of the other sources."),
    "messages": ("source_messages_total", "Messages read."),
    "rejected": ("source_rejected_total", "Messages that could not be read."),
    "dropped": ("source_dropped_total", "Rows of samples that went into no frame."),
    # No counter, since it falls when a message turns out to have been only overtaken.
    "lost": ("source_lost_messages", "Messages missing from the run of seq."),
}


class Metrics:
    def __init__(self, service: Service, feed: Feed) -> None:
        self.responses: Counter[str] = Counter()
        self._station, self._feed = service.station, feed
        self._version = version("cellwatch")
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)

    def text(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        view = self._station.view()
        yield self._by("version", "build_info", "Always 1.", {self._version: 1})
        yield from self._of_test(view)
        yield from self._of_service(view)
        for field, (name, meaning) in _SOURCE_FIGURES.items():
            figures = {source: getattr(status, field) for source, status in view.sources.items()}
            yield self._by("source", name, meaning, figures)

    def _of_test(self, view: View) -> Iterator[Metric]:
        snapshot, words = view.snapshot, get_args(Word)
        word = "incomplete" if view.fault else decide(snapshot.assessment).word
        yield self._by("verdict", "verdict", "1 for the current verdict.", _tally([word], words))
        states = [each for each in get_args(AlarmState) if each != "ended"]
        alarms = _tally((alarm.state for alarm in snapshot.alarms), states)
        yield self._by("state", "alarms", "Alarms that stand.", alarms)
        kept = _tally((published(each, view)["verdict"] for each in snapshot.recordings), words)
        yield self._by("verdict", "recordings_total", "This run's recordings on disk.", kept)
        yield self._one("recording", "1 while a recording runs.", snapshot.running is not None)
        yield self._one("standby", "1 in standby.", snapshot.standby)
        yield self._one("window_frames", "Frames in the window.", snapshot.assessment.extent.frames)

    def _of_service(self, view: View) -> Iterator[Metric]:
        run = view.run
        yield self._one("healthy", "1 while /healthz gives 200.", not (view.fault or run.error))
        yield self._one("frames_total", "Frames closed since the start.", view.frames)
        yield self._one("data_age_seconds", "Since the last frame closed.", view.data_age)
        yield self._one("disk_free_bytes", "Room for the run file.", run.free_bytes)
        yield self._one("unsaved_frames_total", "Frames the disk lost.", run.unsaved_frames)
        yield self._one("feed_clients", "Open WebSockets.", self._feed.clients)
        yield self._by("status", "http_responses_total", "Answers given.", self.responses)

    def _one(self, name: str, meaning: str, figure: _Figure) -> Metric:
        return self._by(None, name, meaning, {"": figure})

    def _by(
        self, label: str | None, name: str, meaning: str, figures: Mapping[str, _Figure]
    ) -> Metric:
        """An unknown figure is left out."""
        kind: _Family = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
        family = kind(f"cellwatch_{name}", meaning, labels=["cell", label] if label else ["cell"])
        for key, figure in figures.items():
            if figure is not None:
                family.add_metric([self._station.cell.name, key], float(figure))
        return family


class CountResponses:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._responses = app, metrics.responses

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def count_and_send(message: Message) -> None:
            if "status" in message:
                self._responses[str(message["status"])] += 1
            await send(message)

        await self._app(scope, receive, count_and_send)


def _tally(found: Iterable[str | None], kinds: Iterable[str]) -> dict[str, int]:
    counts = Counter(found)
    return {kind: counts[kind] for kind in kinds}
