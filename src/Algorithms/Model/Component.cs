namespace Flowrel;

/// <summary>An edge or an unreliable node. Its capacity is one of its declared states.</summary>
/// <param name="Id">Unique among the network's components.</param>
/// <param name="Capacities">The capacity in each state, in any order.</param>
/// <param name="Probabilities">The probability of each state. A sum within 1e-6 of 1 is rescaled when it is used.</param>
public record Component(string Id, IReadOnlyList<decimal> Capacities, IReadOnlyList<double> Probabilities)
{
    /// <summary>The capacity that one unit takes here: one number for all commodities, or one for each. None: theirs.</summary>
    public IReadOnlyList<decimal> Weights { get; init; } = [];

    /// <summary>The cost of each unit that passes: one number for all commodities, or one for each. None: free.</summary>
    public IReadOnlyList<decimal> Costs { get; init; } = [];

    /// <summary>Whether every state above its lowest carries any flow. The capacities of those states then only name them.</summary>
    public bool Unlimited { get; init; }

    /// <summary>How many of its lowest states keep their capacities if it is <see cref="Unlimited"/>. Only options add any.</summary>
    internal int StatesBelowUnlimited { get; init; } = 1;

    /// <summary>How many of its states, from the lowest, carry no more than their capacities.</summary>
    internal int LimitedStates => Unlimited ? Math.Min(StatesBelowUnlimited, Capacities.Count) : Capacities.Count;

    /// <summary>Whether it is <see cref="Unlimited"/> and has a state above its lowest, without which the mark means nothing.</summary>
    internal bool HasUnlimitedState => LimitedStates < Capacities.Count;

    /// <summary>Whether a unit of some commodity takes more or less than one unit of its capacity.</summary>
    internal bool IsWeighted => Weights.Count > 0 && Weights.Any(weight => weight != 1);

    /// <summary>The component with a limit: all states that carried any flow become one, at its highest capacity.</summary>
    internal Component Limited()
    {
        if (!HasUnlimitedState)
            return this with { Unlimited = false };
        int[] order = Ascending(), limited = order[..LimitedStates];
        double rest = order[LimitedStates..].Sum(state => Probabilities[state]);
        return this with
        {
            Capacities = [.. limited.Select(state => Capacities[state]), Capacities[order[^1]]],
            Probabilities = [.. limited.Select(state => Probabilities[state]), rest],
            Unlimited = false,
        };
    }

    /// <summary>For each state from the lowest up, the highest one within a share of its capacity, or else the lowest.</summary>
    internal int[] Falls(decimal keeps)
    {
        int[] ascending = Ascending(), falls = new int[ascending.Length];
        for (int state = 0, fallen = 0; state < falls.Length; state++)
        {
            while (fallen < state && Capacities[ascending[fallen + 1]] <= Capacities[ascending[state]] * keeps)
                fallen++;
            falls[state] = fallen;
        }
        return falls;
    }

    /// <summary>The positions of the declared states, from the lowest capacity to the highest.</summary>
    internal int[] Ascending()
    {
        int[] order = Arrays.Range(Capacities.Count);
        bool sorted = true;
        for (int state = 1; state < order.Length; state++)
            sorted &= Capacities[state - 1] < Capacities[state];
        if (!sorted)
            Array.Sort(order, (a, b) => Capacities[a].CompareTo(Capacities[b]));
        return order;
    }
}

/// <summary>A link between two nodes.</summary>
/// <param name="Id">Unique among the network's components.</param>
/// <param name="From">The name of the node where it starts.</param>
/// <param name="To">The name of the node where it ends.</param>
/// <param name="Capacities">The capacity in each state, in any order.</param>
/// <param name="Probabilities">The probability of each state.</param>
/// <param name="Directed">Whether flow goes only from start to end. If not, both directions share the one capacity.</param>
public sealed record Edge(
    string Id, string From, string To, IReadOnlyList<decimal> Capacities, IReadOnlyList<double> Probabilities, bool Directed = false)
    : Component(Id, Capacities, Probabilities);
