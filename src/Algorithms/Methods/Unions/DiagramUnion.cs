using Flowrel.Execution;
using Flowrel.Methods.Diagrams;
using Flowrel.Numerics;

namespace Flowrel.Methods.Unions;

/// <summary>The union as a multi-valued decision diagram (see <see cref="VectorDiagram"/>), evaluated in one pass upwards.</summary>
/// <remarks>A node's two probabilities are sums of products of its successors', so both keep their digits. It is one piece.</remarks>
[WireName("union-diagram")]
internal sealed record DiagramUnion([property: WireName("union")] VectorUnion Union) : Search
{
    internal override bool UsesAllThreads => true;

    public Chance Evaluate(Session session) => session.Run("the diagram of the vectors", this).ReadChance();

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        Diagram diagram = VectorDiagram.Build(Union.Problem, OrientedVectors(), context);
        // For each node, the probabilities that a state vector which comes to it is inside the union and outside it.
        (double Inside, double Outside)[] below = [(0, 1), (1, 0)];
        foreach (DiagramLayer layer in Enumerable.Reverse(diagram.Layers))
        {
            double[] probabilities = Union.Problem.Links[layer.Link].Probabilities;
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
        Chance chance = Union.ToChance(below[diagram.Root].Inside, below[diagram.Root].Outside);
        return new(chance.AddTo(new Tally()).Count("nodes", diagram.Nodes));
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
