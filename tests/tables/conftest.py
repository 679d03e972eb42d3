import pytest


@pytest.fixture
def save(tmp_path):
    """Writes a DataFrame, text or bytes to a file, and returns its path."""

    def save(content, name="table.csv", **options):
        path = tmp_path / name
        if hasattr(content, "to_csv"):
            content = content.to_csv(index=False, na_rep="NA", **options)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
