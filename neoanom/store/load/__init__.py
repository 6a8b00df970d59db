"""Write transfers to Neo4j, each of them once, record each load, and take a load back.

`loading` runs a load: `compare/` works out what it would change, and `writing` or `bulk` changes that.
`records` describes all that is stored about a load, and `unloading` undoes one.
"""
