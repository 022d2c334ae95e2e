using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>Lays out a tally that has an entry for each state of each link. Position 0 is kept for the network as a whole.</summary>
internal static class TallyPositions
{
    /// <summary>Where each link's entries start, and then the end of the last.</summary>
    /// <param name="extraPerLink">How many entries a link has besides those of its states.</param>
    public static int[] Of(Problem problem, int extraPerLink)
    {
        var positions = new int[problem.Links.Length + 1];
        positions[0] = 1;
        for (int link = 0; link < problem.Links.Length; link++)
            positions[link + 1] = positions[link] + problem.Links[link].Capacities.Length + extraPerLink;
        return positions;
    }
}
