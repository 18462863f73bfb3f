from globalflux.data import BUILTIN_FOLDER


def test_the_grids_are_small_and_credited():
    grids, credits = list(BUILTIN_FOLDER.glob("*.nc")), (BUILTIN_FOLDER / "CREDITS.md").read_text()
    assert 0 < sum(path.stat().st_size for path in grids) <= 8_000_000
    assert all(path.name in credits for path in grids)


def test_the_countries_add_little():
    assert (BUILTIN_FOLDER / "countries.nc").stat().st_size <= 2_000_000
