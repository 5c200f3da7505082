"""Finds code that reaches past what a package offers. import-linter checks only the direction."""

import ast
from pathlib import Path

SOURCES = ["app.py", "cnl_core", "cnl_ui", "pages", "benchmarks", "sample_data", "docs", ".ci"]


class Project:
    def __init__(self, root):
        paths = [
            path
            for source in SOURCES
            for path in (
                [root / source] if source.endswith(".py") else (root / source).rglob("*.py")
            )
            if path.exists()
        ]
        self.trees = {
            path.relative_to(root): ast.parse(path.read_text(encoding="utf-8")) for path in paths
        }
        self.modules = {_module(path) for path in self.trees}
        # The outermost packages hold the others, and their own modules are open to all.
        self.offers = {
            _module(path): _offered(tree)
            for path, tree in self.trees.items()
            if path.name == "__init__.py" and len(path.parts) > 2
        }
        self.private = {}
        for path, tree in self.trees.items():
            for name in _private_definitions(tree):
                self.private.setdefault(name, set()).add(path.parent)

    def violations(self):
        return sorted(
            {
                f"{path.as_posix()}:{line}: {complaint}"
                for path, tree in self.trees.items()
                for line, complaint in (*self._deep_uses(path, tree), *self._pryings(path, tree))
            }
        )

    def _deep_uses(self, path, tree):
        for line, name in _dotted_uses(path, tree):
            parts = name.split(".")
            for end in range(1, len(parts)):
                owner, wanted = ".".join(parts[:end]), parts[end]
                if owner not in self.modules or _is_inside(path, owner):
                    continue
                if owner in self.offers and wanted not in self.offers[owner]:
                    yield line, f"{owner} does not offer {wanted}"
                    break

    def _pryings(self, path, tree):
        """Types are not known here, so any name that the package also defines passes."""
        for line, name in _names_taken_from_others(tree):
            owners = self.private.get(name, set())
            if owners and path.parent not in owners:
                yield line, f"{name} is private to {min(owners).as_posix()}"


def _module(path):
    return ".".join(path.with_suffix("").parts).removesuffix(".__init__")


def _is_inside(path, package):
    return f"{_module(path)}.".startswith(f"{package}.")


def _offered(tree):
    for node in tree.body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            return set(ast.literal_eval(node.value))
    return set()


def _dotted_uses(path, tree):
    """The full name of everything imported, and of every attribute read from it."""
    bound = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                first = alias.name.partition(".")[0]
                bound[alias.asname or first] = alias.name if alias.asname else first
                yield node.lineno, alias.name
        elif isinstance(node, ast.ImportFrom):
            above = path.parts[: -node.level] if node.level else ()
            source = ".".join([*above, *filter(None, [node.module])])
            for alias in node.names:
                bound[alias.asname or alias.name] = f"{source}.{alias.name}"
                yield node.lineno, f"{source}.{alias.name}"
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            first, _, rest = ast.unparse(node).partition(".")
            if first in bound and all(part.isidentifier() for part in rest.split(".")):
                yield node.lineno, f"{bound[first]}.{rest}"


def _is_own(attribute):
    return isinstance(attribute.value, ast.Name) and attribute.value.id in ("self", "cls")


def _private_definitions(tree):
    scopes = [tree, *(node for node in ast.walk(tree) if isinstance(node, ast.ClassDef))]
    names = []
    for statement in (statement for scope in scopes for statement in scope.body):
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            names.append(statement.name)
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            names += [
                node.id
                for node in ast.walk(statement)
                if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
            ]
    names += [
        node.attr
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and _is_own(node)
    ]
    return {name for name in names if name.startswith("_") and not name.endswith("_")}


def _names_taken_from_others(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and not _is_own(node):
            yield node.lineno, node.attr
        elif isinstance(node, ast.ImportFrom):
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.keyword):
            yield node.lineno, node.arg
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("attr"):
            texts = (each for each in node.args if isinstance(each, ast.Constant))
            yield from ((node.lineno, text.value) for text in texts)


def violations(root):
    return Project(Path(root)).violations()
