"""A memory in which each stretch of windows has a load of its own."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.learning.linear import add_prior, invert
from spicl_ros.learning.loads.loading import DIFFERENT, Loading, Weighed
from spicl_ros.learning.memory.average import AverageMemory, Source, Sums
from spicl_ros.learning.pieces import Work

_MOST_EPISODES = 16
"""These are weighed again at each review, so their number bounds its work."""

_MOST_SOURCE_WINDOWS = 300
"""Of an episode. A load that stays for twice as many is well known, and its windows right."""

_ALIKE, _MERGED_AMONG = 12.0, 10
"""A χ², and the latest episodes. Two loads that are merged by mistake cannot be parted again."""

_MOST_RELOADS = 12
"""At one review. The next does the rest."""


@dataclass(eq=False)
class Episode:
    """`known` is the mass that the user has stated.

    With the machine's terms at θ, the best load is `response` @ [−θ, 1]. One that began
    in mid-move may be a push, so it says nothing of the machine until it outlasts `suspect_for`.
    """

    sums: Sums
    weighed: Weighed
    known: float | None = None
    suspect_for: float = 0.0
    response: Array = field(default_factory=lambda: np.zeros((0, 0)))

    @property
    def is_suspect(self) -> bool:
        return self.sums.seconds < self.suspect_for

    @property
    def windows(self) -> float:
        return float(self.sums.counts.max())


class Episodes(AverageMemory):
    """The last of `episodes` is open. In `total`, the others have their best loads taken out.

    The oldest are kept only as what they say of the machine, whatever their loads were.
    """

    def __init__(self, loading: Loading, weighed: Weighed, known: float | None) -> None:
        layout = loading.layout
        super().__init__(layout.rows, layout.own + layout.shared + 1)
        self._loading, self.episodes = loading, [Episode(self._zero, weighed, known)]
        self._old_sums, self._old_weights = self._zero, np.ones(layout.rows)
        self._old_gram: Array | None = None

    @property
    def current(self) -> Episode:
        return self.episodes[-1]

    def add(self, sums: Sums) -> None:
        super().add(sums)
        self.current.sums = self.current.sums.plus(sums)

    def open(self, known: float | None, suspect_for: float) -> None:
        current = self.current
        if current.windows:
            self.total = self._unloaded(self.total, current.weighed.load)
            self.episodes.append(Episode(self._zero, current.weighed))
            if current.is_suspect:
                self.episodes.remove(current)
        self.current.known, self.current.suspect_for = known, suspect_for

    def reload(self, carrying: Callable[[Array], Array]) -> Work[None]:
        """Form again the windows that were given another load than theirs has turned out to be.

        Friction grows with the load. With a wrong one, that would be lost, and taken for weight.
        """
        budget = _MOST_RELOADS
        for episode in reversed(self.episodes):
            sums, weighed = episode.sums, episode.weighed
            sources, grams = list(sums.sources), sums.grams
            if episode.windows > 2 * _MOST_SOURCE_WINDOWS:
                sources = []
            for place, old in enumerate(sources):
                if budget and (old.load is None or weighed.distance_to(old.load) > DIFFERENT):
                    yield
                    formed = self._loading.reload(old.pairs, old.context, carrying(weighed.load))
                    yield
                    new = sources[place] = Source(*formed, old.weights, weighed.load)
                    grams, budget = grams + _gram_change(old, new), budget - 1
            while sum(len(source.pairs) for source in sources) > _MOST_SOURCE_WINDOWS:
                del sources[0]
            episode.sums = sums._replace(grams=grams, sources=tuple(sources))

    def gram(self, weights: Array, unit: float) -> Work[Array]:
        """The Gram matrix of [Y, U] with every load eliminated: a Schur complement each.

        In it, `unit` stands for a χ² of 1.
        """
        size = self._loading.layout.size + 1
        total = np.zeros((size, size))
        if self._old_gram is not None:
            total += self._old_gram * _ratio(weights, self._old_weights)
        if len(self.episodes) > _MOST_EPISODES:
            oldest = self._take_oldest()
            total += self._eliminated(oldest, weights, unit)
            self._old_gram, self._old_weights = total.copy(), weights
            self._old_sums = self._old_sums.plus(self._unloaded(oldest.sums, oldest.weighed.load))
        for episode in self.episodes:
            if episode.windows:
                yield
                total += self._eliminated(episode, weights, unit) * (not episode.is_suspect)
        return total

    def settle(self, theta: Array) -> Work[None]:
        """Give each closed episode its best load for these terms of the machine."""
        parts = [self._old_sums, self.current.sums._replace(sources=())]
        for number, episode in enumerate(self.episodes[:-1]):
            load = episode.response @ np.append(-theta, 1.0)
            episode.weighed = episode.weighed._replace(load=load)
            parts.append(self._unloaded(episode.sums, load))
            if number % 3 == 2:
                yield
        self.total = reduce(Sums.plus, parts)

    def merge_alike(self) -> None:
        """Two closed neighbours that agree, if any do. A load that stays tells more than many."""
        for first, second in pairwise(self.episodes[-_MERGED_AMONG:-1]):
            both = Weighed(first.weighed.load, first.weighed.covariance + second.weighed.covariance)
            if first.known == second.known and both.distance_to(second.weighed.load) < _ALIKE:
                first.sums = first.sums.plus(second.sums)
                self.episodes.remove(second)
                return

    def _take_oldest(self) -> Episode:
        """But the lightest, and the latest of known mass, stay: they fix the level of all."""
        closed = self.episodes[:-1]
        known = [episode for episode in closed if episode.known is not None]
        kept = [min(closed, key=lambda e: e.weighed.load[0]), *known[-_MOST_EPISODES // 2 :]]
        oldest = next(episode for episode in closed if episode not in kept)
        self.episodes.remove(oldest)
        return oldest

    def _eliminated(self, episode: Episode, weights: Array, unit: float) -> Array:
        places, load = self._loading.places, episode.weighed.load
        gram = self._loading.layout.gram(episode.sums.grams, weights)
        mean, spreads = self._loading.prior(load, True)
        add_prior(gram, places, mean, unit / spreads**2)
        rows = gram[places]
        inverse = invert(rows[:, places])
        rows[:, places] = 0.0
        episode.response, episode.weighed = inverse @ rows, Weighed(load, unit * inverse)
        gram -= rows.T @ episode.response
        gram[places] = gram[:, places] = 0.0
        # Rounding, where a load mimics a term exactly.
        np.fill_diagonal(gram, np.abs(gram.diagonal()))
        return gram

    def _unloaded(self, sums: Sums, load: Array) -> Sums:
        columns, grams = self._loading.columns, sums.grams.copy()
        grams[:, -1] -= load @ grams[:, columns]
        grams[:, :, -1] -= grams[:, :, columns] @ load
        grams[:, columns] = grams[:, :, columns] = 0.0
        return sums._replace(grams=grams, sources=())


def _gram_change(old: Source, new: Source) -> Array:
    """Only a few columns differ."""
    columns = np.flatnonzero((new.pairs != old.pairs).any(axis=(0, 1)))
    change = (new.pairs[..., columns] - old.pairs[..., columns]).transpose(1, 2, 0)
    mean = 0.5 * (new.pairs + old.pairs).transpose(1, 0, 2)
    half = np.zeros((len(mean), mean.shape[2], mean.shape[2]))
    half[:, columns] = (change * old.weights[:, None]) @ mean
    return half + half.transpose(0, 2, 1)


def _ratio(weights: Array, before: Array) -> float:
    """The equations' weights shrink together as a memory grows."""
    both = (weights > 0.0) & (before > 0.0)
    return float(np.median(weights[both] / before[both])) if both.any() else 0.0
