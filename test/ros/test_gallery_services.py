from helpers import ssl_track
from std_srvs.srv import Trigger

from ssl_tracking.msg import Person, PersonArray, PersonEvent
from ssl_tracking.srv import EnrolPerson, ForgetPerson, ListPeople, MergePeople, NamePerson


def test_people_are_enrolled_known_named_merged_and_forgotten_while_the_nodes_run(graph, quarrel, shared, models):
    gallery = graph.folder / "people.db"
    for name in ("audio_node", "vision_node", "fusion_node"):
        graph.start(name, rig=quarrel / "rig.yaml", gallery=gallery)
    people, events = graph.record(PersonArray, "people"), graph.record(PersonEvent, "events")

    def ask(kind, service, **fields):
        return graph.call(kind, f"people/{service}", kind.Request(**fields))

    def shown():
        return {(one.person, one.name, one.identity) for one in people[-1].people}

    photo = str(sorted(shared.glob("people/faces/*-smiling-front.jpg"))[2])
    assert ask(EnrolPerson, "enrol", name="-Zoë 李", files=[photo]).person == 1
    assert "absent.jpg: no such file" in ask(EnrolPerson, "enrol", name="Al", files=["absent.jpg"]).message
    assert "is not there" in ask(EnrolPerson, "enrol", name="Al", id=9).message
    graph.start("player_node", input=quarrel)
    graph.wait_until(lambda: shown() == {(1, "-Zoë 李", Person.KNOWN), (2, "", Person.NEW)})
    (other,) = (one.id for one in people[-1].people if one.person == 2)
    assert ask(EnrolPerson, "enrol", name="Bea", id=other).person == 2
    graph.wait_until(lambda: all(one.faces and one.voices for one in ask(ListPeople, "list").people))
    assert sorted(one.person for one in events if one.event == PersonEvent.IDENTIFIED) == [1, 2]
    assert ssl_track("people", "--gallery", gallery, "name", 2, "Bee") == 0
    graph.wait_until(lambda: (2, "Bee", Person.NEW) in shown())
    assert graph.call(Trigger, "reset", Trigger.Request()).success
    assert "called Bee already" in ask(NamePerson, "name", person=1, name="Bee").message
    assert ask(MergePeople, "merge", person=2, other=1).success
    assert [(one.person, one.name) for one in ask(ListPeople, "list").people] == [(2, "Bee")]
    assert ask(ForgetPerson, "forget", person=2).success and b"Bee" not in gallery.read_bytes()
