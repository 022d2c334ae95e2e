using CsCheck;

namespace Flowrel.Tests;

/// <summary>
/// Events of every odd kind for small networks: overlapping, with several outcomes, rare, certain or impossible, with hits by chance, hits
/// that keep a share, several hits on one component, and hits on one component alone.
/// </summary>
public static class RandomEvents
{
    /// <summary>The networks of <see cref="RandomNetworks"/>, a quarter of them marked, each with events.</summary>
    public static Gen<Trial> Any { get; } = Gen.Int[0, int.MaxValue].Select(seed => Make(seed));

    public static Trial Make(int seed, int mostVectors = 1500)
    {
        Trial trial = seed % 4 == 1 ? RandomNetworks.MakeMarked(seed, mostVectors) : RandomNetworks.Make(seed, mostVectors);
        return trial with { Network = Add(trial.Network, seed) };
    }

    /// <summary>The network with from one to so many events. Every outcome of an event with several has a name.</summary>
    public static Network Add(Network network, int seed, int mostEvents = 4)
    {
        var random = new Random(seed ^ 0x5EED);
        string[] ids = [.. network.Components().Select(component => component.Id)];
        return network with { Events = [.. Enumerable.Range(1, random.Next(1, mostEvents + 1)).Select(Event)] };

        NetworkEvent Event(int number)
        {
            int count = random.GetItems([1, 1, 1, 2, 4], 1)[0];
            decimal total = random.GetItems([0, 0.0001m, 0.01m, 0.1m, 0.1m, 0.3m, 0.3m, 0.6m, 1], 1)[0];
            decimal[] shares = count switch { 1 => [1], 2 => [0.25m, 0.75m], _ => [0.1m, 0, 0.7m, 0.2m] };
            return new($"v{number}", [.. shares.Select((share, i) =>
                new EventOutcome((double)(total * share), [.. Enumerable.Range(0, random.Next(1, 3)).Select(_ => Hit())])
                {
                    Name = count > 1 ? $"o{i + 1}" : null,
                })]);
        }

        EventHit Hit()
        {
            random.Shuffle(ids);
            return new(ids[..Math.Min(ids.Length, random.GetItems([1, 2, 2, 3, 7], 1)[0])])
            {
                Chance = random.GetItems([1, 1, 1, 1, 0.9, 0.5, 0.125, 0], 1)[0],
                Keeps = random.GetItems([0, 0, 0, 0, 0.4m, 0.5m, 0.5m, 0.8m, 1], 1)[0],
            };
        }
    }

    /// <summary>The events on lines of their own, for the message of a trial that fails.</summary>
    public static string Describe(Network network) => string.Concat(network.Events.SelectMany(cause => cause.Outcomes.Select(outcome =>
        $"\n  {cause.Id} {outcome.Name} {outcome.Probability}: "
        + string.Join("; ", outcome.Hits.Select(hit => $"{string.Join(' ', hit.Components)} chance {hit.Chance} keeps {hit.Keeps}")))));
}
