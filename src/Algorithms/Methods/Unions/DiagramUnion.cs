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
        var upwards = new VectorRows(Union.Vectors.Width, Union.Vectors.Count);
        upwards.Add(Union.Vectors);
        Span<ushort> cells = upwards.Cells;
        for (int cell = 0; Union.FromCuts && cell < cells.Length; cell++)
            cells[cell] = (ushort)Union.Upwards(cell % upwards.Width, cells[cell]);
        Diagram diagram = VectorDiagram.Build(Union.Problem, upwards, context);

        (double Inside, double Outside)[] below = [(0, 1), (1, 0)];
        foreach (DiagramLayer layer in Enumerable.Reverse(diagram.Layers))
        {
            double[] probabilities = Union.Problem.Links[layer.Link].Probabilities;
            var here = new (double Inside, double Outside)[layer.Nodes];
            (here[0], here[1]) = (below[0], below[1]);
            for (int node = 2; node < here.Length; node++)
            {
                for (int state = 0; state < layer.States; state++)
                {
                    double probability = probabilities[Union.Upwards(layer.Link, state)];
                    here[node].Inside += probability * below[layer[node][state]].Inside;
                    here[node].Outside += probability * below[layer[node][state]].Outside;
                }
            }
            below = here;
        }
        Chance chance = Union.ToChance(below[diagram.Root].Inside, below[diagram.Root].Outside);
        return new(chance.AddTo(new Tally()).Count("nodes", diagram.Nodes));
    }
}
