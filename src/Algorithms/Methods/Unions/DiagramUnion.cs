using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Unions;

/// <summary>The union as a multi-valued decision diagram (see <see cref="VectorDiagram"/>), evaluated in one pass upwards.</summary>
/// <remarks>
/// A node's two probabilities are sums of products of its successors', so both keep their digits. It is one piece. Events change no vector,
/// so the diagram is built once. Local events are then carried through it, and wide ones take a pass for each case.
/// </remarks>
[WireName("union-diagram")]
internal sealed record DiagramUnion([property: WireName("union")] VectorUnion Union) : Search
{
    /// <summary>Carrying a context through a node takes about as long as so many cases do.</summary>
    private const int CasesPerContext = 4;

    internal override bool UsesAllThreads => true;

    public Chance Evaluate(Session session) => session.Run("the diagram of the vectors", this).ReadChance();

    public override PieceOutcome Run(Piece piece, PieceContext context) => new(Evaluate(floor: 0, context));

    /// <summary>The tally of the chance, and of the nodes that it took.</summary>
    /// <param name="floor">With events, what is no likelier than this may be left out, and then counts as outside the union.</param>
    public Tally Evaluate(double floor, PieceContext context)
    {
        Problem problem = Union.Problem;
        Diagram diagram = VectorDiagram.Build(problem.WithoutEvents(), OrientedVectors(), context);
        if (!problem.HasEvents)
            return ToTally(PassUpwards(diagram, problem), diagram.Nodes);

        var memory = new MemoryBudget("the diagram with its events", context.Memory);
        int[] order = Array.ConvertAll(diagram.Layers, layer => layer.Link);
        EventSchedule schedule = EventSchedule.TryMake(problem, order, new(floor), memory, context.Cancellation)!;
        double cases = AllCases.Count(problem);
        if (cases <= AllCases.MaxCount && cases <= CasesPerContext * schedule.Steps.Average(step => step.Reach.Length))
            return ToTally(SumOverCases(diagram, context.Cancellation), diagram.Nodes);
        var carried = new CarriedUnion(Union, floor, memory, context.Cancellation);
        (double, double) sums = carried.Evaluate(diagram, schedule);
        return ToTally(sums, Math.Max(diagram.Nodes, carried.Pairs));
    }

    private Tally ToTally((double Inside, double Outside) sums, long nodes) =>
        Union.ToChance(sums.Inside, sums.Outside).AddTo(new Tally()).Count("nodes", nodes);

    private (double Inside, double Outside) SumOverCases(Diagram diagram, CancellationToken cancellation)
    {
        var conditioning = EventConditioning.OnAll(Union.Problem);
        CompensatedSum inside = default, outside = default;
        foreach (EventCase each in conditioning.Cases(floor: 0, int.MaxValue)!.Listed)
        {
            cancellation.ThrowIfCancellationRequested();
            (double Inside, double Outside) given = PassUpwards(diagram, conditioning.Given(each.Outcomes));
            inside.Add(each.Probability * given.Inside);
            outside.Add(each.Probability * given.Outside);
        }
        return (inside.Value, outside.Value);
    }

    /// <param name="given">It has the probabilities of the links.</param>
    private (double Inside, double Outside) PassUpwards(Diagram diagram, Problem given)
    {
        given.RequireIndependentLinks();
        // For each node, the probabilities that a state vector which comes to it is inside the union and outside it.
        (double Inside, double Outside)[] below = [(0, 1), (1, 0)];
        foreach (DiagramLayer layer in Enumerable.Reverse(diagram.Layers))
        {
            double[] probabilities = given.Links[layer.Link].Probabilities;
            var here = new (double Inside, double Outside)[layer.Nodes];
            here[Diagram.Fails] = below[Diagram.Fails];
            here[Diagram.Works] = below[Diagram.Works];
            for (int node = Diagram.ConstantNodes; node < here.Length; node++)
            {
                for (int state = 0; state < layer.States; state++)
                {
                    double probability = probabilities[Union.Oriented(layer.Link, state)];
                    here[node].Inside += probability * below[layer[node][state]].Inside;
                    here[node].Outside += probability * below[layer[node][state]].Outside;
                }
            }
            below = here;
        }
        return below[diagram.Root];
    }

    /// <summary>A copy of the vectors, with their states numbered by <see cref="VectorUnion.Oriented"/>.</summary>
    private VectorRows OrientedVectors()
    {
        var oriented = new VectorRows(Union.Vectors.Width, Union.Vectors.Count);
        oriented.Add(Union.Vectors);
        if (Union.FromCuts)
        {
            Span<ushort> cells = oriented.Cells;
            for (int cell = 0; cell < cells.Length; cell++)
                cells[cell] = (ushort)Union.Oriented(cell % oriented.Width, cells[cell]);
        }
        return oriented;
    }
}
