"""The same log, as people hold it, is read as the same actions."""

import gzip
from datetime import UTC, datetime, timedelta, timezone
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import influmax as im
from influmax.learning.log import read_log
from influmax.options import Logging

LABELS = im.read_graph([("ann", "bob"), ("cy", "Zoë")]).labels
START = datetime(2024, 3, 30, 9, tzinfo=UTC)  # Europe's clocks go forward the next night
HOURS = [("a", "ann", 0), ("a", "bob", 1), ("a", "Zoë", 27), ("b", "cy", 3), ("b", "ann", 80)]
ROWS = [(item, node, START + timedelta(hours=hours)) for item, node, hours in HOURS]
WANTED = [[("ann", 0), ("bob", 1), ("Zoë", 27)], [("cy", 0), ("ann", 77)]]
BERLIN = ZoneInfo("Europe/Berlin")


def cascades(log):
    actions = log.actions
    pairs = list(zip(log.labels[actions.nodes].tolist(), actions.ages.tolist(), strict=True))
    return [pairs[start:stop] for start, stop in pairwise(actions.offsets)]


@pytest.fixture
def read(tmp_path):
    def read(source, labels=LABELS, **options):
        if isinstance(source, str | bytes):
            content, source = source, tmp_path / "log.csv"
            source.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_log(Logging(log=source, **options), labels)

    return read


def table(spell=datetime.isoformat, header="item,node,time", rows=ROWS):
    return "\n".join([header, *(f'{item},{node},"{spell(when)}"' for item, node, when in rows)])


SPELLINGS = {
    "seconds": lambda x: int(x.timestamp()),
    "floats": lambda x: x.timestamp(),
    "milliseconds": lambda x: int(x.timestamp()) * 1000,
    "nanoseconds": lambda x: int(x.timestamp()) * 10**9,
    "two units": lambda x: int(x.timestamp()) * 1000 ** (x.hour % 2),
    "iso": datetime.isoformat,
    "offsets": lambda x: x.astimezone(timezone(timedelta(minutes=-30 * x.hour))).isoformat(),
    "zone names": lambda x: f"{x.astimezone(BERLIN):%Y-%m-%d %H:%M %Z}",
    "places": lambda x: f"{x.astimezone(BERLIN):%Y-%m-%d %H:%M} Europe/Berlin",
    "twitter": lambda x: f"{x.astimezone(BERLIN):%a %b %d %H:%M:%S %z %Y}",
    "mail": lambda x: f"{x.astimezone(BERLIN):%a, %d %b %Y %H:%M:%S %z (%Z)}",
    "javascript": lambda x: f"{x.astimezone(BERLIN):%a %b %d %Y %H:%M:%S GMT%z} (Central Europe)",
    "server": lambda x: f"{x:%d/%b/%Y:%H:%M:%S %z}",
    "american": lambda x: f"{x:%m/%d/%Y %I:%M %p}",
    "in words": lambda x: f"{x:%B %d, %Y at %I%p}",
    "german": lambda x: f"{x:%d.%m.%Y %H:%M}",
    "short": lambda x: f"{x:%d-%b-%y %H:%M}",
    "slashed": lambda x: f"{x:%Y/%m/%d %H:%M:%S}.000Z",
    "digits": lambda x: f"{x:%Y%m%d%H%M%S}",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_times_are_read_in_each_spelling(read, name):
    log = read(table(SPELLINGS[name]))
    assert cascades(log) == WANTED
    assert not any(note.warning for note in log.notes)


FILES = {
    "any order": table(rows=ROWS[::-1]),
    "compressed": gzip.compress(table().encode()),
    "utf-16": table().encode("utf-16"),
    "semicolons": table().replace(",", ";"),
    "a title": "Reposts in spring\n\n" + table(),
    "a commented header": "# " + table(),
    "own names": table(header="Post ID,User Name,Created at"),
    "one odd name": table(header="Recipe,User,When"),
    "joined files": f"{table(rows=ROWS[:2])}\n{table(rows=ROWS[2:])}",
    "no header": table(header=""),
    "no header, nodes first": table(header="", rows=[(v, i, t) for i, v, t in ROWS]),
    "date and time apart": table(lambda x: f'{x:%d/%m/%Y}","{x:%H:%M}', "item,node,Date,Time"),
    "pairs": "ann,0 bob,1 Zoë,27\ncy,3 ann,80\n",
    "named pairs": "a ann,0 bob,1 Zoë,27\nb cy,3 ann,80\n",
    "spaced": "ann 0 bob 1 Zoë 27\ncy 3.0 ann 80.0\n",
}


@pytest.mark.parametrize("name", FILES)
def test_files_are_read_in_each_layout(read, name):
    assert cascades(read(FILES[name])) == WANTED


def test_frames_and_their_files_are_read(read, tmp_path):
    frame = pd.DataFrame(ROWS, columns=["url", "user", "time"])
    polars = pl.DataFrame(ROWS, ["url", "user", "time"], orient="row")
    polars.write_parquet(tmp_path / "log.parquet")
    with xlsxwriter.Workbook(tmp_path / "log.xlsx", {"remove_timezone": True}) as book:
        book.add_worksheet("About").write(0, 0, "Exported in April")
        sheet, as_date = book.add_worksheet("Log"), book.add_format({"num_format": "d/m/yy h:mm"})
        for number, row in enumerate([frame.columns, *ROWS]):
            sheet.write_row(number, 0, row, as_date)
    naive = frame.assign(time=frame.time.dt.tz_localize(None))
    sources = [frame, naive, frame.set_index("time"), polars, polars.to_arrow(), ROWS]
    for source in [*sources, tmp_path / "log.parquet", tmp_path / "log.xlsx"]:
        assert cascades(read(source)) == WANTED


def test_a_long_file_reads_as_its_frame(read):
    generator = np.random.default_rng(1)
    rows = generator.integers([50, 300, 10**6], size=(30_000, 3))
    lines = [f"#{item},{node},{time},x" for item, node, time in rows[:100]]
    lines += [f'#{item},"{node}" , {time},' for item, node, time in rows[100:200]]
    lines += [f"#{item},{node},{time},x" for item, node, time in rows[200:]]
    labels = np.arange(300)
    wanted = sorted(cascades(read(rows, labels)))
    text = "\r\n".join(["hashtag,user,ts,note", *lines])
    assert sorted(cascades(read(text, labels))) == wanted
    assert sorted(cascades(read(text.replace("#", "t"), labels))) == wanted


def test_padding_makes_no_other_item_however_far_down_it_stands(read):
    lines = ["item,node,time", *(f"post{x},ann,0" for x in range(500)), "post0\xa0,bob,1"]
    log = read("\n".join(lines))
    assert (log.facts["items"], cascades(log)[0]) == (500, [("ann", 0), ("bob", 1)])


def test_a_starter_with_no_time_comes_just_before_the_others(read):
    assert cascades(read("ann bob 10 Zoë 36\ncy ann 11\n")) == [WANTED[0], [("cy", 0), ("ann", 1)]]


def test_ambiguous_dates_are_refused_until_their_order_is_given(read):
    text = "item,node,time\na,ann,01/02/2024\na,bob,01/03/2024\na,cy,02/03/2024"
    with pytest.raises(im.InputError, match=r"ambiguous between day and month.*day_first=True"):
        read(text)
    assert cascades(read(text, day_first=True)) == [[("ann", 0), ("bob", 29), ("cy", 30)]]
    assert cascades(read(text, day_first=False)) == [[("ann", 0), ("bob", 1), ("cy", 32)]]


def test_repeats_strangers_and_blanks_are_reported(read):
    more = [("a", "bob", START + timedelta(days=1)), ("b", "eve", START), ("b", "", START)]
    more.append(("NULL", "ann", START))
    log = read(table(rows=more + ROWS) + "\nb,bob,NA")
    assert (cascades(log), log.facts["repeats"], log.facts["unknown_nodes"]) == (WANTED, 1, 1)
    blank, stranger, repeat = log.notes
    assert "skipped 3 rows" in blank
    assert "1 action by 1 node not in the network, such as 'eve'" in stranger
    assert "1 repeat" in repeat


def test_parents_give_the_nodes_and_the_missing_posts(read):
    log = read("post,user,time,reposted_from\nx,2,5,1.0\nx,3,6,2.0\nx,4,7,NULL\ny,1,9,\n", None)
    assert cascades(log) == [[(1, 0), (2, 1), (3, 2), (4, 3)], [(1, 0)]]
    assert log.actions.parents.tolist() == [-1, 0, 1, -1, -1]


def test_long_ids_survive_a_gap_in_their_column(read):
    ids = [2**60 + 1, 2**60 + 2]
    frame = {"item": [1, 1], "node": ids, "time": [1, 2], "parent": [None, ids[0]]}
    for source in (pl.DataFrame(frame), pl.DataFrame(frame).to_arrow(), frame):
        assert read(source, None).labels.tolist() == ids
    with pytest.raises(im.InputError, match="too large to be exact"):
        read(pd.DataFrame(frame), None)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("item,node,time\n", {}, "no actions"),
        ("a,b,c\nx,ann,1", {}, "not clear which column is the item or the node or the time"),
        ("item,node,created,updated_at\nx,ann,1,2", {}, "not clear which column is the time"),
        (table(), {"node": "who"}, "node finds no column 'who'"),
        (table(), {"node": 1, "item": 1}, "one column is given for two"),
        (table(), {"log_sheet": 1}, "only to a workbook"),
        (table(), {"log_encoding": "ascii"}, "name its code page with log_encoding"),
        (table(), {"log_encoding": "klingon"}, "log_encoding 'klingon' is unknown"),
        ("item,node,time\nx,eve,1", {}, "nodes, such as 'eve', are not the network's"),
        ("item,node,time\nx,ann,1\nx,bob,2,3", {}, "line 3: it has more fields"),
        ("item,node,time\nx,ann,1\nx,cy,2\nx,bob,soon", {}, "'soon' is not a number"),
        ("item,node,time\nx,ann,2024-01-01\nx,bob,2024-02-30", {}, "'2024-02-30' is not a date"),
        ("item,node,time\nx,ann,13/01/2024\nx,bob,01/14/2024", {}, "the day comes first in"),
        ("item,node,time\nx,ann,13/01/2024", {"day_first": False}, "with the month first"),
        ("item,node,time\nx,ann,24-01-05\nx,bob,24-01-20", {}, "may begin with the year"),
        ("item,node,time\nx,ann,2024-01-05 10:00 IST", {}, "time zone 'IST'"),
        ("item,node,time\nx,ann,2024-01-05 25:00", {}, "is not a date"),
        ("item,node,time\nx,ann,10:00", {}, "with no date"),
        ("ann,1 bob,2\n" * 600 + "cy,1 ann", {}, "line 601: a node has no time"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, text, options, message):
    with pytest.raises(im.InputError, match=message):
        read(text, **options)
