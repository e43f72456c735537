"""The command `rank`, and the flags that say how far scoring goes."""

import influmax as im


def test_rank_prints_and_saves_the_best_first(influmax, folder):
    ended = influmax("rank example:tiny --rng 1 -o ranking.csv --report page.html")
    assert (ended.status, ended.out.splitlines()[1].split()[:2]) == (0, ["1", "Ada"])
    assert (folder / "ranking.csv").read_text().startswith('rank,node,spread,error\n1,"Ada",')
    assert "Ada" in (folder / "page.html").read_text(encoding="utf-8")
    data = influmax("rank example:tiny --rng 1 --json -o ranking.xlsx").data
    assert data["spreads"] == im.rank("example:tiny", rng=1).spreads.tolist()
    best = influmax("compare example:tiny -k 10%,3 --seeds ranking.csv --json").data
    assert best["comparison"][1]["seeds"][0] == "Ada"


def test_runs_and_a_share(influmax):
    assert "of 500 cascades" in influmax("evaluate example:tiny --seeds seeds.txt --runs 500").out
    assert influmax("maximize example:tiny -k 25% --precision 0.005 --json").data["k"] == 4
    assert "such as 5%" in influmax("maximize example:tiny -k 0.05").err
