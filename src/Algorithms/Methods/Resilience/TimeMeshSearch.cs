using Flowrel.Execution;

namespace Flowrel.Methods.Resilience;

/// <summary>Finds the mesh of each timeline to integrate over. It runs as a piece, since summing the durations can take long.</summary>
/// <param name="MinIntervals">Each mesh is cut into at least so many intervals.</param>
[WireName("time-mesh")]
internal sealed record TimeMeshSearch(
    [property: WireName("timelines")] Timeline[] Timelines,
    [property: WireName("minIntervals")] int MinIntervals) : Search
{
    /// <summary>The names in a tally of the length of each mesh, and of the times of all meshes one after another.</summary>
    private const string MeshLength = "edges", MeshTime = "edge";

    public static List<double[]> Find(Timeline[] timelines, int minIntervals, Session session)
    {
        Tally tally = session.Run("timing the stages", new TimeMeshSearch(timelines, minIntervals));
        List<double[]> meshes = [];
        int first = 0;
        for (int i = 0; i < timelines.Length; i++)
        {
            int length = (int)tally[MeshLength, i].ToInteger();
            meshes.Add([.. Enumerable.Range(first, length).Select(position => tally[MeshTime, position].ToDouble())]);
            first += length;
        }
        return meshes;
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        var tally = new Tally();
        int position = 0;
        foreach ((int i, Timeline timeline) in Timelines.Index())
        {
            IEnumerable<double> evenlySpaced = Enumerable.Range(1, MinIntervals - 1).Select(k => timeline.Horizon * k / MinIntervals);
            foreach (double time in timeline.Mesh(context.Cancellation).Union(evenlySpaced).Order())
            {
                tally.Add(MeshTime, time, position).Add(MeshLength, 1, i);
                position++;
            }
        }
        return new(tally);
    }
}
