"""Applies one day's adjustments to the classes of a lineage."""

from collections import defaultdict
from datetime import date

from occledger.domain.contracts.symbols import ANY_FLEX, FLEX_PREFIXES, is_adjusted, is_flex, same_ticker
from occledger.domain.contracts.terms import Basket, Pending, Window
from occledger.domain.values import ZERO
from occledger.projections.classes import (
    ContractChange,
    OptionClass,
    Origin,
    Roots,
    Stage,
    Tenure,
    basket_origins,
    unadjusted_stage,
)
from occledger.projections.determinations import Contradiction, settle
from occledger.projections.memos import Memo
from occledger.projections.standing import Standing
from occledger.projections.steps import Step

Adjustment = tuple[Standing, Step]
_Move = tuple[OptionClass, Memo, Step]


def adjust(roots: Roots, day: date, adjustments: list[Adjustment], missing: dict[Memo, tuple[str, ...]]) -> None:
    by_root: defaultdict[str, list[Adjustment]] = defaultdict(list)
    for standing, step in adjustments:
        by_root[step.root].append((standing, step))
    arriving = {step.rename.new for _, step in adjustments if step.rename}
    # Roots change at once, so that two can swap; but a root born today can only be adjusted once it exists.
    newborn = {root for root in by_root.keys() & arriving if is_adjusted(root) and not _in_use(roots, root, day)}
    for wave in (by_root.keys() - newborn, newborn):
        moves = [move for root in sorted(wave) if (move := _adjust_class(roots, root, by_root[root], missing))]
        for move in moves:
            _leave(roots, *move)
        for move in sorted(moves, key=lambda move: bool(move[2].rename and move[2].rename.consolidates)):
            _arrive(roots, *move)
    for standing, step in adjustments:
        if step.first and not standing.memo.reading.determines:
            doubt_flex_siblings(roots, standing.memo, step.root, day, by_root.keys() | arriving)


def doubt_flex_siblings(roots: Roots, memo: Memo, root: str, day: date, adjusted: set[str]) -> None:
    if is_flex(root):
        return
    doubt = f"Memo {memo.id} adjusts {root} on {day} without naming this FLEX root."
    siblings = [prefix + root for prefix in FLEX_PREFIXES if prefix + root in roots.tenures]
    for sibling in siblings if is_adjusted(root) else [*siblings, ANY_FLEX + root]:
        if sibling in adjusted or sibling in memo.reading.named_roots or not roots.tenure_on(sibling, day).holder:
            continue
        holder = roots.holder(sibling, day)
        if not holder.stages[-1].doubt:
            holder.changes.append(ContractChange(day, obstacle=doubt))
            holder.begin(holder.stages[-1]._replace(since=day, doubt=doubt, memos=(memo.id,)))


def _in_use(roots: Roots, root: str, day: date) -> bool:
    holder = roots.tenure_on(root, day).holder
    return holder is not None and holder.stages[-1].terms_since is not None


def _adjust_class(
    roots: Roots, root: str, adjustments: list[Adjustment], missing: dict[Memo, tuple[str, ...]]
) -> _Move | None:
    day = adjustments[0][1].on
    holder = roots.holder(root, day)
    for standing, step in adjustments:
        holder.begin(_adjusted(holder, standing, step, missing.get(standing.memo, ())))
        for change in step.strikes:
            if not any(earlier.on == day and earlier.strikes == change for earlier in holder.changes):
                holder.changes.append(ContractChange(day, standing.memo, change))
        holder.tickers += [(day, change) for change in step.tickers]
    moves = {step.rename.new: (holder, standing.memo, step) for standing, step in adjustments if step.rename}
    if len(moves) > 1:
        ids = " and ".join(memo.id for _, memo, _ in moves.values())
        _contest(holder, day, f"Memos {ids} give {root} different new roots on {day}.")
        return None
    return next(iter(moves.values()), None)


def _contest(holder: OptionClass, day: date, doubt: str) -> None:
    holder.changes.append(ContractChange(day, obstacle=doubt))
    holder.begin(holder.stages[-1]._replace(since=day, doubt=doubt))


def _adjusted(holder: OptionClass, standing: Standing, step: Step, missing: tuple[str, ...]) -> Stage:
    memo, before = standing.memo, holder.stages[-1]
    reading = memo.reading
    origins: list[Origin] = []
    if step.basket:
        stage = _restated(holder, standing, step, step.basket)
        origins += basket_origins(memo, step.basket_path)
        origins += [("terms_since", memo, "effective"), ("window", memo, "delayed")]
        if stage.window and stage.window.end is None:
            stage = stage._replace(missing=tuple(dict.fromkeys((*stage.missing, *missing))))
    else:
        basket = before.basket
        # A plain root that only changes its name is named after the new ticker.
        if basket and before.basis == "assumed" and step.rename and not is_adjusted(step.rename.new):
            basket = unadjusted_stage(step.rename.new, step.on).basket
        for change in step.tickers if basket else ():
            basket = basket and basket.renamed(change.old, change.new)
            origins.append(("underlying", memo, "ticker_changes"))
        stage = before._replace(since=step.on, basket=basket)
        if reading.delayed and basket and step.first and not reading.determines and not basket.pending:
            stage = _restated(holder, standing, step, basket)._replace(doubt=before.doubt, held=before.held)
    if reading.multiplier and step.first and not reading.determines:
        stage = stage._replace(multiplier=reading.multiplier)
        origins.append(("multiplier", memo, "multiplier"))
    if step.broker_to_broker is not None:
        stage = stage._replace(broker_to_broker=step.broker_to_broker)
        origins.append(("settlement", memo, "settlement"))
    if reading.acceleration and not reading.determines:
        stage = stage._replace(acceleration=reading.acceleration)
        origins.append(("expiration", memo, "acceleration"))
    if step.rename:
        origins.append(("symbol", memo, step.rename_path))
    return stage._replace(
        anticipated=None,
        memos=tuple(dict.fromkeys((*stage.memos, memo.id))),
        warnings=tuple(dict.fromkeys((*stage.warnings, *memo.warnings))),
        origins=(*stage.origins, *origins),
    )


def _restated(holder: OptionClass, standing: Standing, step: Step, basket: Basket) -> Stage:
    """The stage after a memo states the whole deliverable."""
    before, reading = holder.stages[-1], standing.memo.reading
    if reading.delayed and not any(stated.basket.pending for stated in reading.deliverables) and not basket.pending:
        # The memo delays settlement, so what it lists is not yet certain.
        unsure = Pending(kind="cash" if reading.delayed == "cash" else "deliverable")
        basket = basket.model_copy(update={"pending": (unsure,)})
    window, determined_on, kept = None, None, False
    if basket.pending and (settled := holder.settled) and reading.published <= settled.memo.reading.published:
        # Published before the determination but effective after it.
        try:
            filled = settle(basket, settled.before, settled.after, settled.memo.reading, False)
            basket, kept = filled, filled is not basket
        except Contradiction:
            pass  # it stays pending
    if basket.pending:
        kept = bool(before.window and before.window.end is None and before.basket and _carries(basket, before.basket))
        start = before.window.start if kept and before.window else step.on
        inherited = before.window.delayed if kept and before.window else None
        window = Window(start=start, delayed=reading.delayed or inherited or basket.usual_delay())
    elif closed := standing.closed_window:
        window, determined_on = closed, reading.published
    shared = {leg.symbol for leg in basket.securities or ()} & {
        *(leg.symbol for leg in (before.basket and before.basket.securities) or ()),
        *(change.new for change in step.tickers),
    }
    lapsed = before.acceleration and before.acceleration.to < step.on
    return Stage(
        since=step.on,
        root=before.root,
        basket=basket,
        multiplier=before.multiplier,
        basis="memo",
        terms_since=step.on,
        broker_to_broker=before.broker_to_broker and bool(shared),
        window=window,
        determined_on=determined_on,
        acceleration=None if lapsed or basket.securities else before.acceleration,
        memos=before.memos if kept and not before.doubt else (),
        missing=before.missing if kept else (),
        origins=tuple(origin for origin in before.origins if origin[0] in ("multiplier", "settlement", "symbol")),
    )


def _carries(new: Basket, old: Basket) -> bool:
    """Whether something that was pending still is, so that the window goes on."""
    return any(
        mine.kind == theirs.kind and abs((mine.fraction or ZERO) - (theirs.fraction or ZERO)) * 1000 < 1
        for mine in new.pending
        for theirs in old.pending
    )


def _leave(roots: Roots, holder: OptionClass, memo: Memo, step: Step) -> None:
    assert step.rename is not None
    baskets = [holder.stages[-1].basket] if step.basket else [stated.basket for stated in memo.reading.deliverables]
    tickers = [leg.symbol for basket in baskets if basket for leg in basket.securities or ()]
    relisted = not is_adjusted(step.root) and any(same_ticker(step.root, ticker) for ticker in tickers)
    successor = None
    if relisted:
        origins = (("moved_to", memo, step.rename_path),)
        successor = OptionClass([unadjusted_stage(step.root, step.on)._replace(memos=(memo.id,), origins=origins)])
    roots.hand_over(step.root, Tenure(step.on, successor, holder))


def _arrive(roots: Roots, holder: OptionClass, memo: Memo, step: Step) -> None:
    assert step.rename is not None
    day, root = step.on, step.rename.new
    stage = holder.stages[-1]._replace(root=root)
    holder.begin(stage)
    tenure = roots.tenure_on(root, day)
    resident = tenure.holder
    arrived_today = resident is not None and tenure.since == day and resident.stages[0].since < day
    if (
        resident is not None
        and resident.successor_on(day) is not holder
        and (step.rename.consolidates or arrived_today)
    ):
        resident = roots.holder(root, day)
        holder.joined = (day, resident)
        if not step.rename.consolidates:
            twin = resident.stages[-1]
            resident.merged = day
            if (twin.basket, twin.multiplier) != (stage.basket, stage.multiplier):
                _contest(resident, day, f"Two classes take the root {root} on {day}, with different terms.")
        elif step.basket or (resident.stages[-1].basket is None and not stage.doubt):
            resident.begin(stage)
        return
    if resident is not None:
        roots.holder(root, day).displaced = day
    roots.hand_over(root, Tenure(day, holder))
