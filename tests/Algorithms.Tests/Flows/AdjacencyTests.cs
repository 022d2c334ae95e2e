using Flowrel.Problems;

namespace Flowrel.Tests;

public class AdjacencyTests
{
    /// <summary>A directed link, an undirected one, one with an arc for each direction, and another directed one.</summary>
    private static readonly Problem Mixed = new(
        Nodes: 5,
        [Link(new Arc(0, 2)), Link(new Arc(3, 2, Undirected: true)), Link(new Arc(2, 4), new Arc(3, 2)), Link(new Arc(2, 1))],
        Demand: 1);

    [Fact]
    public void The_halves_at_a_node_are_in_the_order_of_their_links() => Assert.Equal(
        [(0, 0, false, true), (1, 3, true, true), (2, 4, true, false), (2, 3, false, true), (3, 1, true, false)],
        new Adjacency(Mixed).At(2).ToArray().Select(half => (half.Link, half.Head, half.Outgoing, half.Incoming)));

    [Fact]
    public void Every_half_has_a_mate_that_leads_back()
    {
        var graph = new Adjacency(Mixed);
        Assert.Equal(graph.Halves.Select(half => half.Head), graph.Heads);
        Assert.Equal(graph.Halves.Select(half => half.Mate), graph.Mates);
        for (int node = 0; node < graph.Nodes; node++)
        {
            for (int position = graph.First[node]; position < graph.First[node + 1]; position++)
            {
                HalfArc half = graph.Halves[position];
                Assert.Equal(new HalfArc(node, position, half.Link, half.Incoming, half.Outgoing), graph.Halves[half.Mate]);
            }
        }
    }

    [Fact]
    public void Directed_arcs_number_the_two_directions_of_each_link()
    {
        var arcs = new DirectedArcs(Mixed);
        Assert.Equal([0, -1, 3, 2, 2, 3, 2, -1], arcs.Tails);
        Assert.Equal([2, -1, 2, 3, 4, 2, 1, -1], arcs.Heads);
        Assert.Equal([3, 4, 6], arcs.OutOf(2).ToArray());
        Assert.Equal([0, 2, 5], arcs.Into(2).ToArray());
    }

    private static Link Link(params Arc[] arcs) => new(arcs, [0, 1], [0.5, 0.5]);
}
