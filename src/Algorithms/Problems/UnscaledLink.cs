using System.Numerics;

namespace Flowrel.Problems;

/// <summary>A link before its capacities are made whole: a component, or what joins a terminal to its side of the network.</summary>
/// <param name="Component">Its position in <see cref="Network.Components"/>, or -1 for a terminal.</param>
/// <param name="Declared">The component, or null for a terminal.</param>
/// <param name="Limit">A terminal's limit, or null if it has none.</param>
internal sealed record UnscaledLink(Arc[] Arcs, int Component, Component? Declared, decimal? Limit = null)
{
    /// <summary>Whether it can never carry anything.</summary>
    public bool IsVoid => Arcs.Length == 0 || Limit == 0 || Declared?.Capacities is [0];

    /// <summary>The greatest number of which all capacities and limits are multiples, or 0 if there are none.</summary>
    public static decimal CommonUnit(IEnumerable<UnscaledLink> wires)
    {
        decimal unit = 0;
        foreach (UnscaledLink wire in wires)
        {
            unit = Decimals.CommonUnit(wire.Limit ?? 0, unit);
            for (int state = 0; state < wire.Declared?.Capacities.Count; state++)
                unit = Decimals.CommonUnit(wire.Declared.Capacities[state], unit);
        }
        return unit;
    }

    public static InputException TooFine(string what) => new(
        $"{what} needs more than 18 digits when written in the smallest step between the network's numbers. Round them to fewer digits.");

    public static long Whole(decimal value, decimal unit, string? id) =>
        Decimals.Divide(value, unit) is var whole && whole <= (BigInteger)Problem.MaxCapacity
            ? (long)whole
            : throw TooFine(id is null ? "a limit or a demand" : $"a number of \"{id}\"");

    public Link ToLink(decimal unit)
    {
        if (Declared is null)
            return new Link(Arcs, [Limit is { } limit ? Whole(limit, unit, null) : Problem.MaxCapacity], [1]);
        int[] order = Declared.Ascending();
        var capacities = new long[order.Length];
        var probabilities = new double[order.Length];
        double sum = 0;
        for (int state = 0; state < order.Length; state++)
        {
            capacities[state] = Whole(Declared.Capacities[order[state]], unit, Declared.Id);
            sum += probabilities[state] = Declared.Probabilities[order[state]];
        }
        // A sum that misses 1 only by rounding is left alone, so that the probabilities stay as they were written.
        for (int state = 0; state < order.Length && Math.Abs(sum - 1) > 3e-16; state++)
            probabilities[state] /= sum;
        return new Link(Arcs, capacities, probabilities, Component);
    }
}
