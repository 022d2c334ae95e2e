namespace Flowrel.Benchmarks;

/// <summary>Adds seeded events to networks that have none.</summary>
internal static class GeneratedEvents
{
    /// <summary>The range of the chances with which an outcome of a hazard hits each of its components.</summary>
    private const double MinChance = 0.05, MaxChance = 0.5;

    /// <summary>The network with one event of 1,000 equally likely outcomes, each of which may hit 20 components drawn from all.</summary>
    /// <param name="probability">That of all outcomes together.</param>
    public static Network WithHazard(Network network, double probability)
    {
        const int outcomes = 1000, hits = 20;
        var random = new Random(1);
        string[] ids = [.. network.Components().Select(component => component.Id)];
        return network with { Events = [new("hazard", [.. Enumerable.Range(0, outcomes).Select(_ => Outcome())])] };

        EventOutcome Outcome()
        {
            random.Shuffle(ids);
            return new(probability / outcomes, [.. ids[..hits].Select(id =>
                new EventHit([id]) { Chance = Math.Round(double.Lerp(MinChance, MaxChance, random.NextDouble()), 3) })]);
        }
    }

    /// <summary>The network with ducts, each of which takes two edges of one node with the probability 0.0002.</summary>
    public static Network WithDucts(Network network, int count)
    {
        var random = new Random(1);
        string[][] edgesAtNodes = [.. network.Edges.SelectMany(edge => ((string[])[edge.From, edge.To]).Select(node => (node, edge.Id)))
            .GroupBy(end => end.node, end => end.Id).Select(ids => ids.Distinct().ToArray()).Where(ids => ids.Length > 1)];
        return network with { Events = [.. Enumerable.Range(1, count).Select(Duct)] };

        NetworkEvent Duct(int number)
        {
            string[] ids = edgesAtNodes[random.Next(edgesAtNodes.Length)];
            random.Shuffle(ids);
            return new($"duct {number}", [new(0.0002, [new(ids[..2])])]);
        }
    }
}
