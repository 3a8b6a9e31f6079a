"""Where the lanes that a branch parts meet again: at its immediate post-dominator."""


def joins(successors):
    """For each node of a graph whose exit is the node past the last, the nearest one that all its
    ways to the exit pass (Cooper, Harvey and Kennedy 2001, on the reversed graph)."""
    end = len(successors)
    predecessors = [[] for _ in range(end + 1)]
    for node, following in enumerate(successors):
        for each in following:
            predecessors[each].append(node)

    postorder, seen, stack = [], {end}, [(end, iter(predecessors[end]))]
    while stack:
        new = next((each for each in stack[-1][1] if each not in seen), None)
        if new is None:
            postorder.append(stack.pop()[0])
        else:
            seen.add(new)
            stack.append((new, iter(predecessors[new])))
    rank = {node: number for number, node in enumerate(postorder)}

    found, has_changed = {end: end}, True
    while has_changed:
        has_changed = False
        for node in reversed(postorder[:-1]):
            join, *others = [each for each in successors[node] if each in found]
            for other in others:
                while join != other:
                    if rank[join] < rank[other]:
                        join = found[join]
                    else:
                        other = found[other]
            has_changed |= found.get(node) != join
            found[node] = join
    return [found.get(node, end) for node in range(end)]
