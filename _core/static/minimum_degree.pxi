# Approximate minimum degree ordering of a symmetric pattern.
#
# Eliminating a node makes a clique of its neighbours. The quotient graph stores that clique as one "element", a
# list of its variables, so it never needs more memory than the first graph. Each node has one list:
#
#     a variable:   | adjacent elements | adjacent variables |
#     an element:   | its variables |
#
# Variables with the same neighbours are merged into one supervariable, whose weight counts them. They are
# eliminated together, and so become a supernode of the factors. A degree is not counted exactly, but bounded by the
# sum of the parts of the adjacent elements that lie outside the newest one.
#
# P. R. Amestoy, T. A. Davis and I. S. Duff, "An approximate minimum degree ordering algorithm", SIAM Journal on
# Matrix Analysis and Applications 17 (1996), 886-905. A. George and J. W. H. Liu, "The evolution of the minimum
# degree ordering algorithm", SIAM Review 31 (1989), 1-19.

cdef enum:
    NO_NODE = -1
    ABSORBED = 0  # the mark of an element that a newer one covers

cdef struct Node:
    int32_t start
    int32_t count
    int32_t elements  # of a variable's list
    int32_t weight  # 0 unless it is a supervariable; negated while it belongs to the newest element
    int32_t degree  # of a variable: its approximate degree. Of an element: the weight of its variables.
    int32_t next  # in the list of its degree, or of its hash value
    int32_t previous  # in the list of its degree; while it is in no such list, its hash value
    int32_t next_member  # the variables of a supervariable form a ring

cdef struct QuotientGraph:
    int32_t order
    Node* nodes
    int32_t* lists
    int64_t lists_end
    int64_t capacity
    int64_t* marks  # by node. During a step, mark - tag is the weight of an element outside the newest one.
    int64_t tag
    int32_t* first_of_degree
    int32_t* first_of_hash
    uint32_t hash_mask
    int32_t least_degree  # no list below it has a member
    int32_t remaining  # the weight of all variables
    int64_t work


cdef inline void insert_by_degree(QuotientGraph* graph, int32_t i, int32_t degree) noexcept nogil:
    """The node before the first, nodes[NO_NODE], exists so that the lists need no test for their ends."""
    cdef Node* node = &graph.nodes[i]
    node.degree, node.next, node.previous = degree, graph.first_of_degree[degree], NO_NODE
    graph.nodes[node.next].previous = graph.first_of_degree[degree] = i
    graph.least_degree = min(graph.least_degree, degree)


cdef inline void remove_by_degree(QuotientGraph* graph, const Node* node) noexcept nogil:
    cdef int32_t* link = &graph.nodes[node.previous].next
    if node.previous == NO_NODE:
        link = &graph.first_of_degree[node.degree]
    link[0], graph.nodes[node.next].previous = node.next, node.previous


cdef inline void merge_members(Node* kept, Node* merged) noexcept nogil:
    kept.next_member, merged.next_member = merged.next_member, kept.next_member
    merged.weight = merged.count = 0


cdef void merge_identical_nodes(QuotientGraph* graph, Pattern pattern) noexcept nogil:
    """Merge neighbours with the same pattern, such as the two unknowns of a bus. That shrinks every later step."""
    cdef int32_t i, j, at, count
    cdef int64_t total
    for i in range(graph.order):
        count, total = pattern.start[i + 1] - pattern.start[i], 0
        for at in range(pattern.start[i], pattern.start[i + 1]):
            total += pattern.index[at]
        graph.marks[i] = total = total * 64 + count
        for at in range(pattern.start[i], pattern.start[i + 1]):
            j = pattern.index[at]
            if j >= i:
                break
            if (
                graph.marks[j] == total
                and graph.nodes[j].weight
                and pattern.start[j + 1] - pattern.start[j] == count
                and not memcmp(pattern.index + pattern.start[i], pattern.index + pattern.start[j], 4 * <size_t>count)
            ):
                graph.nodes[j].weight += graph.nodes[i].weight
                merge_members(&graph.nodes[j], &graph.nodes[i])
                break


cdef inline bint is_dense_node(Pattern pattern, int32_t i, int32_t order) noexcept nogil:
    """A dense node is ordered last. Every step that met it would read its whole list."""
    cdef int64_t count = pattern.start[i + 1] - pattern.start[i]
    return count > 100 and count * count > 100 * <int64_t>order


cdef void load_graph(QuotientGraph* graph, Pattern pattern, const StaticLU* lu) noexcept nogil:
    """Nodes that have a step already, or are to come last, are left out."""
    cdef Node* nodes = graph.nodes
    cdef int32_t i, j, at, degree, end = 0
    for i in range(graph.order):
        nodes[i] = Node(0, 0, 0, 0, 0, NO_NODE, NO_NODE, i)
        nodes[i].weight = (
            lu.step_of_position[i] < 0 and i != lu.last_position and not is_dense_node(pattern, i, graph.order)
        )
        graph.remaining += nodes[i].weight
    merge_identical_nodes(graph, pattern)
    for i in range(graph.order):
        graph.marks[i], nodes[i].start, degree = 1, end, 0
        if not nodes[i].weight:
            continue
        for at in range(pattern.start[i], pattern.start[i + 1]):
            j = graph.lists[end] = pattern.index[at]
            end += (nodes[j].weight != 0) & (j != i)
            degree += nodes[j].weight if j != i else 0
        nodes[i].count = end - nodes[i].start
        insert_by_degree(graph, i, degree)
    graph.lists_end, graph.tag = end, 2


cdef void compact_lists(QuotientGraph* graph) noexcept nogil:
    """Each live list lends its first location to its owner's name, so that one pass can find and move them all."""
    cdef int32_t* lists = graph.lists
    cdef int64_t at = 0, end = 0
    cdef int32_t i
    cdef Node* node
    for i in range(graph.order):
        node = &graph.nodes[i]
        if node.count:
            lists[node.start], node.start = -1 - i, lists[node.start]
    while at < graph.lists_end:
        if lists[at] >= 0:
            at += 1
            continue
        node = &graph.nodes[-1 - lists[at]]
        lists[at], node.start = node.start, <int32_t>end
        memmove(lists + end, lists + at, node.count * sizeof(int32_t))
        at, end = at + node.count, end + node.count
    graph.lists_end = end


cdef inline int32_t take_variables(
    QuotientGraph* graph, const int32_t* candidates, int32_t count, Node* element
) noexcept nogil:
    """Add those that are not yet in the new element, and return their weight."""
    cdef int32_t k, total = 0
    cdef Node* node
    for k in range(count):
        node = &graph.nodes[candidates[k]]
        if node.weight > 0:
            total += node.weight
            node.weight = -node.weight
            graph.lists[element.start + element.count] = candidates[k]
            element.count += 1
            remove_by_degree(graph, node)
    return total


cdef inline void form_element(QuotientGraph* graph, int32_t pivot) noexcept nogil:
    """Replace the pivot's list by the union of its variables and those of its elements, which are absorbed."""
    cdef Node* element = &graph.nodes[pivot]
    if element.elements and graph.lists_end + element.degree > graph.capacity:
        compact_lists(graph)
    cdef const int32_t* old = graph.lists + element.start
    cdef int32_t k, count = element.count
    cdef Node* absorbed
    element.weight = element.count = element.degree = 0
    if element.elements:  # otherwise the union is no longer than the old list, and takes its place
        element.start = <int32_t>graph.lists_end
    for k in range(element.elements):
        absorbed = &graph.nodes[old[k]]
        element.degree += take_variables(graph, graph.lists + absorbed.start, absorbed.count, element)
        graph.marks[old[k]], absorbed.count = ABSORBED, 0
    element.degree += take_variables(graph, old + element.elements, count - element.elements, element)
    if element.elements:
        graph.lists_end += element.count


cdef inline void measure_elements(QuotientGraph* graph, const Node* element) noexcept nogil:
    """Mark each element that meets the new one with its weight outside it."""
    cdef const Node* node
    cdef int32_t k, at, other
    cdef int64_t mark, first_mark
    for k in range(element.start, element.start + element.count):
        node = &graph.nodes[graph.lists[k]]
        for at in range(node.start, node.start + node.elements):
            other = graph.lists[at]
            mark, first_mark = graph.marks[other], graph.tag + graph.nodes[other].degree
            graph.marks[other] = (max(mark, 0) if mark >= graph.tag else first_mark) + node.weight if mark else ABSORBED
        graph.work += DEGREE_UPDATE_WORK + DEGREE_ENTRY_WORK * node.count


cdef inline int64_t prune_variable(QuotientGraph* graph, Node* node, int32_t pivot) noexcept nogil:
    """Drop what the new element covers, and add that element. Return the variable's degree outside it."""
    cdef int32_t* items = graph.lists + node.start
    cdef int32_t k, other, weight, kept = 0
    cdef int64_t outside, degree = 0
    cdef uint32_t total = 0
    for k in range(node.elements):
        other = items[kept] = items[k]
        outside = graph.marks[other] - graph.tag
        if outside == 0:  # the new element covers this one too
            graph.marks[other], graph.nodes[other].count = ABSORBED, 0
        kept, degree, total = kept + (outside > 0), degree + max(outside, 0), total + (other if outside > 0 else 0)
    cdef int32_t elements = kept
    for k in range(node.elements, node.count):
        other = items[kept] = items[k]
        weight = graph.nodes[other].weight
        kept, degree, total = kept + (weight > 0), degree + max(weight, 0), total + (other if weight > 0 else 0)
    # The pivot, or an element that it absorbed, has left the list, so there is space for the new element.
    items[kept] = items[elements]
    items[elements] = pivot
    node.elements, node.count, node.previous = elements + 1, kept + 1, total & graph.hash_mask
    return degree


cdef inline bint has_same_list(QuotientGraph* graph, const Node* node, const Node* other) noexcept nogil:
    cdef int32_t k
    if node.count != other.count or node.elements != other.elements:
        return False
    graph.tag += 1
    for k in range(node.start, node.start + node.count):
        graph.marks[graph.lists[k]] = graph.tag
    for k in range(other.start, other.start + other.count):
        if graph.marks[graph.lists[k]] != graph.tag:
            return False
    return True


cdef inline void merge_if_indistinguishable(QuotientGraph* graph, int32_t i) noexcept nogil:
    """Compare a variable of the new element with the earlier ones of the same hash value."""
    cdef Node* node = &graph.nodes[i]
    cdef int32_t other = graph.first_of_hash[node.previous]
    while other != NO_NODE:
        if has_same_list(graph, node, &graph.nodes[other]):
            graph.nodes[other].weight += node.weight
            merge_members(&graph.nodes[other], node)
            return
        other = graph.nodes[other].next
    node.next, graph.first_of_hash[node.previous] = graph.first_of_hash[node.previous], i


cdef inline void eliminate_node(QuotientGraph* graph, int32_t pivot) noexcept nogil:
    cdef Node* element = &graph.nodes[pivot]
    cdef Node* node
    cdef int32_t k, i, kept = 0
    cdef int64_t degree
    graph.remaining -= element.weight
    remove_by_degree(graph, element)
    form_element(graph, pivot)
    measure_elements(graph, element)
    cdef int32_t* variables = graph.lists + element.start
    for k in range(element.count):
        node = &graph.nodes[variables[k]]
        degree = prune_variable(graph, node, pivot)
        node.degree = <int32_t>min(degree, <int64_t>node.degree)
        if node.count == 1:  # all its neighbours are in the element, so it can go with the pivot at no cost in fill
            element.degree += node.weight
            graph.remaining += node.weight
            merge_members(element, node)
    graph.tag += graph.order + 1
    for k in range(element.count):
        if graph.nodes[variables[k]].weight:
            merge_if_indistinguishable(graph, variables[k])
    graph.tag += 1
    for k in range(element.count):
        i = variables[k]
        node = &graph.nodes[i]
        if node.weight:
            graph.first_of_hash[node.previous], node.weight, variables[kept] = NO_NODE, -node.weight, i
            insert_by_degree(graph, i, min(node.degree + element.degree, graph.remaining) - node.weight)
            kept += 1
    element.count = kept


cdef size_t lay_out_graph(QuotientGraph* graph, char* base) noexcept nogil:
    cdef BumpAllocator parts = BumpAllocator(base, 0)
    cdef size_t count = graph.order + 1
    graph.nodes = <Node*>bump_allocate(&parts, count * sizeof(Node))
    graph.marks = <int64_t*>bump_allocate(&parts, count * sizeof(int64_t))
    graph.first_of_degree = <int32_t*>bump_allocate(&parts, count * sizeof(int32_t))
    graph.first_of_hash = <int32_t*>bump_allocate(&parts, (graph.hash_mask + 1) * sizeof(int32_t))
    graph.lists = <int32_t*>bump_allocate(&parts, (graph.capacity + 1) * sizeof(int32_t))
    return parts.used


cdef Status order_nodes(QuotientGraph* graph, StaticLU* lu, Pattern pattern, Poll poll) noexcept nogil:
    cdef int32_t i, pivot, first, steps = lu.singletons
    cdef int64_t last_poll = 0
    while graph.remaining:
        while graph.first_of_degree[graph.least_degree] == NO_NODE:
            graph.least_degree += 1
        i = pivot = graph.first_of_degree[graph.least_degree]
        eliminate_node(graph, pivot)
        first = steps
        while steps == first or i != pivot:
            lu.position_of_step[steps], i, steps = i, graph.nodes[i].next_member, steps + 1
        for i in range(first, steps):
            lu.supernode_end[i] = steps
        if poll_after(graph.work, &last_poll, poll):
            return INTERRUPTED
    for i in range(graph.order if steps < graph.order else 0):
        if is_dense_node(pattern, i, graph.order) and i != lu.last_position:
            lu.position_of_step[steps], lu.supernode_end[steps], steps = i, graph.order, steps + 1
    if steps < graph.order:
        lu.position_of_step[steps], lu.supernode_end[steps] = lu.last_position, graph.order
    return OK


cdef Status order_by_minimum_degree(StaticLU* lu, Pattern pattern, Poll poll) noexcept nogil:
    """Set `position_of_step` and `supernode_end` for the steps after the singletons. The pattern is symmetric."""
    cdef QuotientGraph graph
    cdef char* storage = NULL
    memset(&graph, 0, sizeof(graph))
    graph.order = lu.order
    graph.hash_mask = (2 << highest_bit(min(lu.order, 2048))) - 1  # one element's variables share the table
    graph.capacity = <int64_t>pattern.start[lu.order] * 5 // 4 + lu.order
    if graph.capacity > MAX_ENTRIES:
        return TOO_LARGE
    if reserve(&storage, lay_out_graph(&graph, NULL)):
        return NO_MEMORY
    lay_out_graph(&graph, storage)
    graph.nodes += 1
    memset(graph.first_of_degree, NO_NODE, (lu.order + 1) * sizeof(int32_t))
    memset(graph.first_of_hash, NO_NODE, (graph.hash_mask + 1) * sizeof(int32_t))
    load_graph(&graph, pattern, lu)
    cdef Status status = order_nodes(&graph, lu, pattern, poll)
    lu.work += graph.work + ORDERED_STEP_WORK * <int64_t>lu.order
    release(&storage)
    return status
