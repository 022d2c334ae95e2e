using Flowrel.Execution;

namespace Flowrel.Methods.Resilience;

/// <summary>Finds the meshes of timelines in a piece, since that takes the sums of their durations.</summary>
[WireName("time-mesh")]
internal sealed record TimeMeshSearch([property: WireName("timelines")] Timeline[] Timelines) : Search
{
    /// <summary>A mesh is cut into at least so many stretches, since sampling does not refine it.</summary>
    private const int Fewest = 8;

    private const string Edges = "edges", Edge = "edge";

    public static List<double[]> Find(Timeline[] timelines, Session session)
    {
        Tally tally = session.Run("timing the stages", new TimeMeshSearch(timelines));
        List<double[]> meshes = [];
        for (int i = 0, first = 0; i < timelines.Length; first += meshes[i++].Length)
            meshes.Add([.. Enumerable.Range(first, (int)tally[Edges, i].ToInteger()).Select(edge => tally[Edge, edge].ToDouble())]);
        return meshes;
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        var tally = new Tally();
        int position = 0;
        foreach ((int i, Timeline timeline) in Timelines.Index())
        {
            IEnumerable<double> even = Enumerable.Range(1, Fewest - 1).Select(part => timeline.Horizon * part / Fewest);
            foreach (double edge in timeline.Mesh(context.Cancellation).Union(even).Order())
                tally.Add(Edge, edge, position++).Add(Edges, 1, i);
        }
        return new(tally);
    }
}
