from duedate.run.tickets import TicketTracker

UNITS = ["a", "b", "c"]


def sent_at_zero():
    tickets = TicketTracker(resend_after=3, now=0)
    for unit in tickets.due(UNITS, lambda: True, 0):
        tickets.sent(unit, 0)
    return tickets


def due(tickets, now, empty=False):
    units = tickets.due(UNITS, lambda: empty, now)
    for unit in units:
        tickets.sent(unit, now)
    return units


def test_waiting_units_are_sent_again_once_the_queue_is_seen_empty():
    tickets = sent_at_zero()
    tickets.started(["a"], 1)
    assert due(tickets, 2, empty=True) == []
    assert due(tickets, 4, empty=True) == ["b", "c"]


def test_a_unit_that_a_later_one_overtook_is_sent_again():
    tickets = sent_at_zero()
    tickets.started(["b"], 1)
    assert due(tickets, 1) == []
    assert due(tickets, 5) == ["a"]


def test_a_day_in_a_long_queue_adds_only_a_few_probes():
    tickets = sent_at_zero()
    probes = [unit for now in range(1, 86_400) for unit in due(tickets, now)]
    assert len(probes) == 15


def test_a_unit_whose_lease_is_gone_is_sent_again_at_once():
    tickets = sent_at_zero()
    tickets.started(["a", "b"], 0.1)
    tickets.keep_only(UNITS, running=["b"])
    assert due(tickets, 0.2) == ["a"]
