from toneengine.runtime.compiled import kernel


def test_a_cache_that_cannot_be_read_is_made_anew(tmp_path, monkeypatch):
    def double(value):
        return 2 * value

    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    assert kernel(double)(2) == 4
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"cmissing_module\nname\n.")
    assert kernel(double)(3) == 6
    again = kernel(double)
    assert again(4) == 8
    assert sum(again.stats.cache_hits.values()) == 1
