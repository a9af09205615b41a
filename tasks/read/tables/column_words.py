"""The words by which an extract's unread columns are judged. Each is as `header_key` gives it."""

from tasks.read.tables.unread_columns import STATUS_WORDS, WITHDRAWN


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# In a header: it is about the journey to the theater, or about some other place than the lane's.
BEFORE_THEATER = _words("poe apoe spoe origin embarkation home rld ald strategic")
OTHER_PLACES = BEFORE_THEATER | _words("alt alternate alternative backup previous original old")

# A value that takes its row out, under any header.
TAKEN_OUT = (WITHDRAWN - {"closed"}) | _words(
    "cancel canx cxl delete removed onhold hold held suspended rejected obsolete superseded voided "
    "donotship donotmove storniert annulé"
)
# One that does so under a header that says status.
ALSO_TAKEN_OUT = _words(
    "closed delivered complete completed shipped arrived done received blocked deferred draft "
    "shortfall duplicate"
)
STATUS = STATUS_WORDS | _words("disposition stat stage")
LIVE = _words(
    "open active ok new planned approved validated valid sourced confirmed released firm scheduled "
    "ready pending submitted verified booked allocated current live accepted changed modified add"
)
# Headers under which a mark takes a row out, and those under which it keeps one in.
REMOVAL = TAKEN_OUT | _words("del deletion cancellation exclude excluded omit skip drop blocked")
KEEPING = _words("active valid include included enabled approved use")
YES = _words("x y yes true t 1 j ja ✓ ✔ *")
NO = _words("n no false f 0 nein -")
# A mark under these describes the cargo or the record, and takes no row out.
DESCRIPTIONS = _words(
    "hazmat haz hazardous dg dangerous critical cei sensitive classified reefer fragile stackable "
    "urgent rush expedite pic parent fic ssf level ulc service svc component compo source org "
    "organization sourced validated checked verified reviewed ro roro self tracked wheeled "
    "insured customs containerized palletized container heavy category cat code type priority "
    "crew driver drivers escort seq line no nr number rev version discharge load config"
)

START = _words("ead start ready available earliest eta ata")
END = _words("rdd end due delivery deliver required need needed deadline")
REVISED = _words(
    "revised rev new updated actual adjusted adj amended confirmed current changed slipped "
    "promised forecast agreed eta ata"
)
EARLIER = _words("original orig old previous prev prior baseline initial was crd edd")
NOT_A_DAY = _words("days slack variance delta diff offset late by")

PIECES = _words("qty quantity pieces piece pcs count eaches menge anzahl")
WHOLE_WEIGHT = _words("total gross ext extended sum line")
PEOPLE = _words("pax passenger passengers personnel pers crew")

STAGING = _words(
    "staging transship transshipment transhipment transload marshalling marshaling crossdock "
    "waypoint stopover via hub railhead"
)
MAY_BE_STAGING = _words("iloc intermediate enroute")  # in a TPFDD, often on the way to the theater
