"""Add each model's declared fields to its entry in the reference."""

from sphinx.application import Sphinx


def setup(app: Sphinx) -> None:
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-process-docstring", _add_fields)
    app.connect("autodoc-process-signature", _shorten_signature)


def _is_model(thing: object) -> bool:
    return isinstance(thing, type) and bool(getattr(thing, "model_fields", None))


def _add_fields(
    app: Sphinx, kind: str, name: str, thing: type, _: object, lines: list[str]
) -> None:
    if not _is_model(thing):
        return
    lines += ["", ".. list-table::", "   :header-rows: 1", ""]
    rows = [("Field", "Meaning", "Unit", "Range")]
    for field in thing.model_fields:  # type: ignore[attr-defined]
        spec = thing.spec(field)  # type: ignore[attr-defined]
        rows.append((f"``{field}``", spec.meaning, spec.unit, spec.allowed))
    for first, *rest in rows:
        lines += [f"   * - {first}", *(f"     - {cell}" for cell in rest)]


def _shorten_signature(
    app: Sphinx, kind: str, name: str, thing: object, *_: object
) -> tuple[str, None] | None:
    return ("(**fields)", None) if _is_model(thing) else None
