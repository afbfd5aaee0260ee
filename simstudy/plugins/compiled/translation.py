"""Rewrite a plain function as source for Numba. What is not known to be safe is not translated."""

import ast
import builtins
import inspect
from collections.abc import Callable, Sequence
from functools import partial, reduce
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from simstudy.plugins.compiled import vocabulary
from simstudy.plugins.compiled.module import OUR_NAMES, Module
from simstudy.plugins.compiled.source import NotCompilableError, definition_of


def translate(function: Callable[..., Any], per_level: Sequence[str], results: int) -> str:
    """A module whose `at_all_levels` takes the function's arguments, those named `per_level` as arrays."""
    module = Module()
    return module.source(_added(function, module), list(inspect.signature(function).parameters), per_level, results)


def _added(function: Any, module: Module) -> str:
    """The name of its translation in the module."""
    if function not in module.names:
        module.names[function] = None
        definition, rewriter = definition_of(function), _Rewriter(function, module)
        if not _are_plain(definition.args):
            raise NotCompilableError(f"{function.__name__} has a * or / among its arguments")
        arguments = list(inspect.signature(function).parameters)
        module.names[function] = module.define(arguments, rewriter.block(definition.body))
    if (name := module.names[function]) is None:
        raise NotCompilableError(f"{function.__name__} calls itself")
    return name


def _are_plain(arguments: ast.arguments) -> bool:
    return not (arguments.posonlyargs or arguments.vararg or arguments.kwonlyargs or arguments.kwarg)


def _parsed(template: str, *arguments: ast.AST) -> Any:
    return ast.parse(template.format(", ".join(map(ast.unparse, arguments))), mode="eval").body


class _Rewriter(ast.NodeTransformer):
    _UNCHANGED = (
        *(ast.Return, ast.Break, ast.Continue, ast.Pass, ast.Tuple, ast.List, ast.Slice, ast.UnaryOp),
        *(ast.BoolOp, ast.Compare, ast.IfExp, ast.expr_context, ast.operator, ast.unaryop, ast.boolop, ast.cmpop),
    )

    def __init__(self, function: FunctionType, module: Module) -> None:
        self._function, self._module = function, module
        code = function.__code__
        self._locals = {*code.co_varnames, *code.co_cellvars}
        self._bound = set(inspect.signature(function).parameters)
        """The names that certainly have a value by now. Compiled code would read any other as 0."""
        self._inner: dict[str, tuple[str, list[str]]] = {}
        """For each function defined inside this one: its name in the module, and the variables that it is passed."""
        self._outer = {**vars(builtins), **function.__globals__, **inspect.getclosurevars(function).nonlocals}

    def _refusal(self, node: Any, what: str = "") -> NotCompilableError:
        text = what or ast.unparse(node).partition("\n")[0][:50]
        return NotCompilableError(f"it uses `{text}` ({self._function.__name__}, line {node.lineno})")

    def block(self, statements: Sequence[ast.stmt]) -> list[ast.stmt]:
        visited = [self.visit(statement) for statement in statements]
        return [inner for each in visited for inner in (each if isinstance(each, list) else [each])]

    def _maybe(self, statements: Sequence[ast.stmt], target: ast.expr | None = None) -> tuple[list[ast.stmt], set[str]]:
        """A block that may not run, and the names that are bound if it runs to its end."""
        before = set(self._bound)
        if target:
            self.visit(target)
        block = self.block(statements)
        leaves = bool(block) and isinstance(block[-1], ast.Return | ast.Raise | ast.Continue | ast.Break)
        after, self._bound = self._bound, before
        return block, self._locals if leaves else after

    def generic_visit(self, node: ast.AST) -> ast.AST:
        if not isinstance(node, self._UNCHANGED):
            raise self._refusal(node)
        return super().generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        if self._module.constant(node.value) is None:
            raise self._refusal(node)
        return node

    def visit_Expr(self, node: ast.Expr) -> ast.stmt:
        match node.value:
            case ast.Constant():
                return ast.Pass()
            case ast.Call(ast.Attribute(ast.Name(id=name), "append"), [value], []) if name in self._bound:
                return ast.Expr(_parsed(f"{name}.append({{}})", self.visit(value)))
        raise self._refusal(node)

    def visit_Assign(self, node: ast.Assign) -> ast.stmt:
        match node.targets, node.value:
            case [ast.Name(id=name)], ast.Lambda(arguments, result):
                return self._lifted(node, name, arguments, [ast.Return(result)])
            case [ast.Subscript(_, ast.Slice()) as part], value:
                part = self.visit(part)
                return ast.Assign([part], _parsed("_checks.fitting({})", part, self.visit(value)))
            case [ast.Subscript(ast.Name() as array, index)], value if not isinstance(index, ast.Tuple):
                # Only a number may go through a mask, since Numba does not check an array's length there.
                array, number = self.visit(array), _parsed("_checks.number({})", self.visit(value))
                place = _parsed("_checks.place({})", array, self.visit(index))
                return ast.Assign([ast.Subscript(array, place)], number)
        node.value = self.visit(node.value)
        node.targets = [self.visit(target) for target in node.targets]
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.stmt:
        return self.visit(ast.copy_location(ast.Assign([node.target], node.value), node)) if node.value else ast.Pass()

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.stmt:
        if node.decorator_list:
            raise self._refusal(node)
        return self._lifted(node, node.name, node.args, node.body)

    def _lifted(self, node: ast.stmt, name: str, arguments: ast.arguments, body: list[ast.stmt]) -> ast.stmt:
        """Make an inner function an outer one, which each call passes the variables that it reads."""
        plain = [argument.arg for argument in arguments.args]
        if not _are_plain(arguments) or arguments.defaults or name in self._inner or name in self._bound:
            raise self._refusal(node)
        names = [each for statement in body for each in ast.walk(statement) if isinstance(each, ast.Name)]
        own = {*plain, *(each.id for each in names if isinstance(each.ctx, ast.Store))}
        read = {each.id for each in names} - own
        read |= {variable for each in read & set(self._inner) for variable in self._inner[each][1]}
        passed = sorted(read & self._locals - set(self._inner))
        if own & {*passed, *self._inner}:
            raise self._refusal(node)
        outside = self._locals, self._bound
        self._locals, self._bound = self._locals | own, {*passed, *plain, *(set(self._inner) & self._bound)}
        self._inner[name] = self._module.define([*passed, *plain], self.block(body)), passed
        self._locals, self._bound = outside[0], outside[1] | {name}
        return ast.Pass()

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.stmt]:
        changed = node.target.value if isinstance(node.target, ast.Subscript) else node.target
        is_variable = isinstance(changed, ast.Name) and changed.id in self._bound
        if not is_variable or isinstance(node.op, ast.Pow | ast.MatMult | ast.LShift | ast.RShift):
            raise self._refusal(node)
        guard = ast.Assign([changed], _parsed("_checks.writable({})", changed))
        target, change = self.visit(node.target), self._operand(node.op, node.value)
        change = _parsed("_checks.fitting({})", target, change)
        change = _parsed("_checks.before_update({})", target, change, ast.Constant(isinstance(node.op, ast.Mult)))
        return [guard, ast.AugAssign(target, node.op, change)]

    def visit_If(self, node: ast.If) -> ast.stmt:
        node.test = self.visit(node.test)
        (node.body, first), (node.orelse, second) = self._maybe(node.body), self._maybe(node.orelse)
        self._bound = first & second
        return node

    def visit_For(self, node: ast.For) -> ast.stmt:
        node.iter = self.visit(node.iter)
        node.body, node.orelse = self._maybe(node.body, node.target)[0], self._maybe(node.orelse)[0]
        return node

    def visit_While(self, node: ast.While) -> ast.stmt:
        node.test = self.visit(node.test)
        node.body, node.orelse = self._maybe(node.body)[0], self._maybe(node.orelse)[0]
        return node

    def visit_With(self, node: ast.With) -> list[ast.stmt]:
        match node.items:
            case [ast.withitem(ast.Call(function, [], settings), None)] if self._value_of(function) is np.errstate:
                if all(ast.unparse(setting.value) == "'ignore'" for setting in settings):
                    return self.block(node.body)
        raise self._refusal(node)

    def visit_Try(self, node: ast.Try) -> list[ast.stmt]:
        """The handlers are left to the plain function, which is called wherever there is an exception."""
        if node.finalbody:
            raise self._refusal(node)
        return self.block([*node.body, *node.orelse])

    def visit_Raise(self, node: ast.Raise) -> ast.stmt:
        return ast.Raise(ast.Name("ValueError"))

    def visit_Assert(self, node: ast.Assert) -> ast.stmt:
        return ast.If(ast.UnaryOp(ast.Not(), self.visit(node.test)), [ast.Raise(ast.Name("ValueError"))], [])

    def _value_of(self, node: ast.expr) -> Any:
        """What a global name, a module's attribute or a global dict's item holds; else the node itself."""
        match node:
            case ast.Name(id=name) if name not in self._locals | self._bound:
                return self._outer.get(name, node)
            case ast.Attribute(owner, name) if isinstance(module := self._value_of(owner), ModuleType):
                return getattr(module, name, node)
            case ast.Subscript(owner, ast.Constant(key)) if type(settings := self._value_of(owner)) is dict:
                return settings.get(key, node)
        return node

    def _constant(self, node: ast.expr) -> ast.expr:
        if (source := self._module.constant(self._value_of(node))) is None:
            raise self._refusal(node)
        return ast.parse(source, mode="eval").body

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if OUR_NAMES.fullmatch(node.id) or node.id in self._inner:
            raise self._refusal(node)
        if isinstance(node.ctx, ast.Store):
            self._bound = self._bound | {node.id}
        elif node.id in self._locals - self._bound:
            raise NotCompilableError(f"{node.id} may have no value yet ({self._function.__name__}, line {node.lineno})")
        return node if node.id in self._bound else self._constant(node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        if node.attr in ("size", "shape") and self._value_of(node) is node and isinstance(node.ctx, ast.Load):
            return ast.Attribute(self.visit(node.value), node.attr)
        return self._constant(node)

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        if isinstance(node.ctx, ast.Load) and self._value_of(node) is not node:
            return self._constant(node)
        if isinstance(node.slice, ast.Tuple):
            raise self._refusal(node)
        values, index = self.visit(node.value), self.visit(node.slice)
        if isinstance(index, ast.Slice):
            return ast.Subscript(values, index)
        if isinstance(node.ctx, ast.Store):
            return ast.Subscript(values, _parsed("_checks.place({})", values, _parsed("_checks.number({})", index)))
        return _parsed("_checks.item({})", values, index)

    def _operand(self, operator: ast.operator, node: ast.expr) -> ast.expr:
        divides = isinstance(operator, ast.Div | ast.FloorDiv | ast.Mod)
        return _parsed("_checks.divisor({})" if divides else "{}", self.visit(node))

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        if isinstance(node.op, ast.LShift | ast.RShift):
            raise self._refusal(node)
        left, right = self.visit(node.left), self._operand(node.op, node.right)
        template = vocabulary.OPERATORS.get(type(node.op))
        return _parsed(template, left, right) if template else ast.BinOp(left, node.op, right)

    def visit_ListComp(self, node: ast.ListComp | ast.GeneratorExp) -> ast.expr:
        before = set(self._bound)
        for loop in node.generators:
            loop.iter = self.visit(loop.iter)
            if self._bound & {name.id for name in ast.walk(loop.target) if isinstance(name, ast.Name)}:
                raise self._refusal(node)  # Numba would overwrite the outer variable
            loop.target = self.visit(loop.target)
            loop.ifs = [self.visit(test) for test in loop.ifs]
        listed, self._bound = ast.ListComp(self.visit(node.elt), node.generators), before
        return listed

    def visit_Call(self, node: ast.Call) -> ast.expr:
        called = self._value_of(node.func)
        takes_generators = called is sum or called is max or called is min
        arguments = [
            self.visit_ListComp(each) if takes_generators and isinstance(each, ast.GeneratorExp) else self.visit(each)
            for each in node.args
        ]
        if isinstance(node.func, ast.Name) and node.func.id in self._bound & set(self._inner) and not node.keywords:
            name, variables = self._inner[node.func.id]
            passed = [self.visit(ast.copy_location(ast.Name(each, ast.Load()), node)) for each in variables]
            return _parsed(f"{name}({{}})", *passed, *arguments)
        if isinstance(called, FunctionType) and called not in vocabulary.FUNCTIONS and _is_users(called):
            return _parsed(f"{_added(called, self._module)}({{}})", *self._in_order(node, called, arguments))
        return self._library_call(node, called, arguments)

    def _library_call(self, node: ast.Call, called: Any, arguments: list[ast.expr]) -> ast.expr:
        if called is node.func and isinstance(node.func, ast.Attribute):
            template, arguments = vocabulary.METHODS.get(node.func.attr), [self.visit(node.func.value), *arguments]
        else:
            template = next((text for known, text in vocabulary.FUNCTIONS.items() if known is called), None)
        if template is None:
            raise self._refusal(node.func)
        for each in node.keywords:
            if each.arg not in vocabulary.KEYWORDS:
                raise self._refusal(node, f"{ast.unparse(node.func)}({each.arg or '**'}=...)")
        keywords = [ast.keyword(each.arg, self.visit(each.value)) for each in node.keywords]
        if called is np.arange and keywords:  # Numba's takes no dtype of floats
            return _parsed(vocabulary.METHODS["astype"], _parsed(template, *arguments), keywords[0].value)
        if (called is max or called is min) and len(arguments) > 1:
            return reduce(partial(_parsed, vocabulary.PAIRWISE[called]), arguments)
        return _parsed(template, *arguments, *keywords)

    def _in_order(self, node: ast.Call, helper: FunctionType, arguments: list[ast.expr]) -> list[ast.expr]:
        """All of a helper's arguments. Numba would give a keyword's value to the next parameter, whatever its name."""
        keywords: dict[Any, ast.expr] = {each.arg: self.visit(each.value) for each in node.keywords}
        try:
            bound = inspect.signature(helper).bind(*arguments, **keywords)
        except TypeError:
            raise self._refusal(node) from None
        bound.apply_defaults()
        listed = []
        for name, value in bound.arguments.items():
            source = ast.unparse(value) if isinstance(value, ast.expr) else self._module.constant(value)
            if source is None:
                raise NotCompilableError(f"the default of {name} in {helper.__name__} is not a number")
            listed.append(ast.parse(source, mode="eval").body)
        return listed


def _is_users(function: FunctionType) -> bool:
    return not {"site-packages", "dist-packages"} & set(function.__code__.co_filename.replace("\\", "/").split("/"))
