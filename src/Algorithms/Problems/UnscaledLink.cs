using System.Numerics;

namespace Flowrel.Problems;

/// <summary>A link before its capacities are made whole: a component, or what joins a terminal or a split zone.</summary>
/// <param name="Component">Its position in <see cref="Network.Components"/>, or -1 if it is no component.</param>
/// <param name="Declared">The component, or null.</param>
/// <param name="Limit">A terminal's limit, or null if it has none.</param>
internal sealed record UnscaledLink(Arc[] Arcs, int Component, Component? Declared, decimal? Limit = null)
{
    /// <summary>Probabilities whose sum is this close to 1 miss it only by rounding, and stay as they were written.</summary>
    private const double SumTolerance = 3e-16;

    /// <summary>The node of the sink that it stands for, if it does.</summary>
    public string? Sink { get; init; }

    /// <summary>Whether it has no arc, or no capacity in any state.</summary>
    public bool CarriesNothing => Arcs.Length == 0 || Limit == 0 || Declared?.Capacities is [0];

    /// <summary>Whether it carries any flow in its top state.</summary>
    public bool IsUnlimited => Declared?.HasUnlimitedState ?? Limit is null;

    public static UnscaledLink OfTerminal(Arc arc, decimal? limit) => new([arc], Component: -1, Declared: null, limit);

    /// <summary>A part of a split zone, which carries any flow at no cost.</summary>
    public static UnscaledLink Free(Arc arc) => new([arc], Component: -1, Declared: null);

    /// <summary>The greatest number of which all limits, and all capacities that limit, are multiples; or 0 if there are none.</summary>
    public static decimal CommonUnit(IEnumerable<UnscaledLink> links)
    {
        decimal unit = 0;
        foreach (UnscaledLink link in links)
        {
            unit = Decimals.CommonUnit(link.Limit ?? 0, unit);
            if (link.Declared is not { } component)
                continue;
            int[]? ascending = component.Unlimited ? component.Ascending() : null;
            for (int state = 0; state < component.LimitedStates; state++)
                unit = Decimals.CommonUnit(component.Capacities[ascending?[state] ?? state], unit);
        }
        return unit;
    }

    /// <summary>The error for a number that would exceed <see cref="Problem.MaxCapacity"/> once it is made whole.</summary>
    public static InputException TooManyDigits(string what) => new(
        $"{what} needs more than 18 digits when written in the smallest step between the network's numbers. Round them to fewer digits.");

    /// <summary>How many whole units a value holds.</summary>
    /// <param name="id">The component that the value belongs to, for the error; null for a limit or a demand.</param>
    public static long InUnits(decimal value, decimal unit, string? id)
    {
        BigInteger units = Decimals.Divide(value, unit);
        if (units > (BigInteger)Problem.MaxCapacity)
            throw TooManyDigits(id is null ? "a limit or a demand" : $"a number of \"{id}\"");
        return (long)units;
    }

    /// <summary>The link with its capacities ascending and counted in a unit, and with probabilities that sum to 1.</summary>
    public Link ToLink(decimal unit)
    {
        if (Declared is null)
            return new Link(Arcs, [Limit is { } limit ? InUnits(limit, unit, null) : Problem.MaxCapacity], [1]);
        int[] order = Declared.Ascending();
        var capacities = new long[order.Length];
        var probabilities = new double[order.Length];
        int limited = Declared.LimitedStates;
        double sum = 0;
        for (int state = 0; state < order.Length; state++)
        {
            capacities[state] = state < limited
                ? InUnits(Declared.Capacities[order[state]], unit, Declared.Id)
                : Problem.UnlimitedCapacity + (state - limited);
            probabilities[state] = Declared.Probabilities[order[state]];
            sum += probabilities[state];
        }
        if (IsUnlimited && capacities[limited - 1] >= Problem.UnlimitedCapacity)
            throw TooManyDigits($"a number of \"{Declared.Id}\"");
        if (Math.Abs(sum - 1) > SumTolerance)
        {
            for (int state = 0; state < order.Length; state++)
                probabilities[state] /= sum;
        }
        return new Link(Arcs, capacities, probabilities, Component);
    }
}
