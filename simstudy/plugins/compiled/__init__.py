"""One-level plug-ins at compiled speed.

`translation` rewrites a function into a `module` for Numba, `checks` and `arrays` hold what that code calls, `program`
compiles and runs it, and `choice` decides where it is used. Compiled code never settles a doubtful case: it gives up
on that level, and the plain function is called there.
"""
