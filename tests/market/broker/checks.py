"""What must hold of the book after every run, and in the end."""

from collections import Counter, defaultdict
from itertools import combinations

from tests.market.broker.accounts import true_account
from tests.market.broker.evidence import could_show
from tests.market.broker.exercises import name_of, true_totals
from tests.market.broker.receiver import leg_of


class Failure(AssertionError):
    pass


def _sums(postings, key):
    sums = Counter()
    for posting in postings:
        sums[key(posting)] += posting.amount
    return {group: amount for group, amount in sums.items() if amount}


def paid_names(postings):
    """The names under which postings stand that have not been taken back."""
    return {name for name, _, _ in _sums(postings, lambda posting: (name_of(posting), posting.leg, posting.asset))}


def check_nothing_is_posted_twice(market, records, operator):
    """No exercise stands under two names, or twice under one. Returns the pairs that no file could yet show."""
    names_of, excused = defaultdict(list), set()
    for name in sorted(paid_names(operator.postings)):
        names_of[records.meaning_of(name)[0]].append(name)
    for names in names_of.values():
        for pair in combinations(names, 2):
            if could_show(market, operator.deliveries, *pair):
                raise Failure(f"One exercise is posted twice: as {pair[0]}, and as {pair[1]}.")
            excused.add(pair)
    _check_no_name_is_overpaid(market, records, operator)
    return excused


def _check_no_name_is_overpaid(market, records, operator):
    """The strike that was posted under a name is for no more contracts than were exercised, or than a file gave."""
    most = defaultdict(int)
    for export, _ in operator.deliveries:
        for row in export.booked_rows:
            contracts = max(sum(row.lots), row.exercise.count)
            key = row.day, row.name.symbol, row.action, row.exercise
            most[key] = max(most[key], contracts * row.series.strike)
    changes = (change for option_class in market.world.classes for change in option_class.changes)
    multiplier = max(change.terms.multiplier for change in changes)
    strikes = _sums((posting for posting in operator.postings if posting.leg == "strike"), name_of)
    for name, amount in strikes.items():
        if abs(amount) > most[name.day, name.symbol, name.action, records.meaning_of(name)[0]] * multiplier:
            raise Failure(f"One exercise is posted twice: {name} has a strike of {amount} in all.")


def check_each_exercise_stands_once(records, operator):
    """In the end, each real exercise is posted under one right name, and nothing else is posted."""
    paid = sorted(paid_names(operator.postings))
    for exercise in records.exercises:
        names = [name for name in paid if records.meaning_of(name)[0] is exercise]
        if len(names) != int(exercise.happened) or not all(records.meaning_of(name)[1] for name in names):
            truth = f"{exercise.name}{'' if exercise.happened else ', which never happened,'}"
            raise Failure(f"In the end, {truth} is posted as: {', and '.join(map(str, names)) or 'nothing'}.")


def check_the_end(exercises, operator):
    """Nothing is open, each true account has been posted the truth, and the book is sound."""
    report, postings = operator.report, operator.every_posting()
    if report.attention:
        raise Failure(f"An item is still open: {report.attention[0].kind}, {report.attention[0].reason}")
    if report.open:
        raise Failure(f"A leg is still open: {name_of(report.open[0])}.")
    if list(postings) != operator.postings:
        raise Failure("The book's postings are not those that its runs reported.")
    posted = _sums(postings, lambda posting: (true_account(posting.account), posting.asset))
    if posted != (truth := true_totals(exercises)):
        raise Failure(f"The totals are not the truth: {'; '.join(_differences(posted, truth))}.")
    if problems := operator.ledger.verify(book=operator.book).problems:
        raise Failure(f"The book does not verify: {problems}")


def check_the_receiver(operator):
    """The receiver has moved each leg's sum. Returns how many keys a lost run left otherwise.

    A restored book cannot know what a lost run posted. If it never posts that leg again, as when the row is by then
    known to be wrong, the receiver never hears of it again.
    """
    in_book = Counter()
    for posting, fields in zip(operator.postings, operator.postings_as_json(), strict=True):
        in_book[leg_of(fields)] += posting.amount
    moved, heard_of_since = Counter(), set()
    for leg, total, book in operator.receiver.moved.values():
        moved[leg] += total
        if book == operator.book:
            heard_of_since.add(leg)
    wrong = {leg for leg in {*in_book, *moved} if in_book[leg] != moved[leg]}
    stranded = wrong & operator.legs_of_lost_runs - heard_of_since
    if unexcused := sorted(wrong - stranded):
        leg = unexcused[0]
        raise Failure(f"The receiver has moved {moved[leg]}, and the book says {in_book[leg]}, for {' '.join(leg)}.")
    return len(stranded)


def _differences(posted, truth):
    keys = sorted(key for key in {*posted, *truth} if posted.get(key) != truth.get(key))
    return [f"{' '.join(key)} has {posted.get(key, 0)}, not {truth.get(key, 0)}" for key in keys]
