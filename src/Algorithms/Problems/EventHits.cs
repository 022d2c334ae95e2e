namespace Flowrel.Problems;

/// <summary>A hit with the position of its link.</summary>
/// <param name="Number">Its position among the hits of all links, taken link by link.</param>
internal sealed record PlacedHit(int Link, LinkHit Hit, int Number);

/// <summary>A problem keeps its hits with their links. These look at them from the side of the events.</summary>
internal static class EventHits
{
    /// <summary>For each event, how many links it can hit.</summary>
    public static int[] LinkCounts(Problem problem)
    {
        var counts = new int[problem.Events.Length];
        foreach (Link link in problem.Links)
        {
            LinkHit[] hits = link.Hazard?.Hits ?? [];
            for (int i = 0; i < hits.Length; i++)
                counts[hits[i].Event] += i == 0 || hits[i].Event != hits[i - 1].Event ? 1 : 0;
        }
        return counts;
    }

    /// <summary>The positions of the events that can hit a link, ascending.</summary>
    public static int[] Hitting(Problem problem)
    {
        int[] counts = LinkCounts(problem);
        return Array.FindAll(Arrays.Range(counts.Length), cause => counts[cause] > 0);
    }

    /// <summary>For each event and each of its outcomes, the hits in the order of their links.</summary>
    public static List<PlacedHit>[][] ByOutcome(Problem problem)
    {
        List<PlacedHit>[][] hits =
            Array.ConvertAll(problem.Events, cause => Arrays.Create(cause.Shares.Length, _ => new List<PlacedHit>()));
        for (int link = 0, number = 0; link < problem.Links.Length; link++)
        {
            foreach (LinkHit hit in problem.Links[link].Hazard?.Hits ?? [])
                hits[hit.Event][hit.Outcome].Add(new(link, hit, number++));
        }
        return hits;
    }
}
