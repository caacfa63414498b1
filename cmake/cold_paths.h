// Included before the C that mypyc makes of the core. That C checks for an error after every call
// and index. Knowing that none is expected, the compiler moves those paths out of the way.
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#define COLD __attribute__((cold, noinline))
COLD void CPy_AddTraceback(const char *, const char *, int, PyObject *);
COLD void CPy_TypeErrorTraceback(const char *, const char *, int, PyObject *, const char *, PyObject *);
COLD void CPy_AttributeError(const char *, const char *, const char *, const char *, int, PyObject *);
COLD void PyErr_SetNone(PyObject *);
COLD void PyErr_SetString(PyObject *, const char *);
COLD __attribute__((pure)) PyObject *PyErr_Occurred(void);
#undef COLD
