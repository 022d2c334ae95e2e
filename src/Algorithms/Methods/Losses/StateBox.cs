using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>The state vectors in which each link lies between a low state and a high one, and some events are decided.</summary>
/// <remarks>
/// A link's range leaves out a possible state only once all events that can hit the link are decided. So the mass is a product over the
/// links and the decided events, and the other events have no part in it.
/// </remarks>
/// <param name="Outcomes">For each event its outcome, <see cref="ProblemEvent.NoOutcome"/> or <see cref="Undecided"/>.</param>
/// <param name="Distributions">That of each link's state, if no undecided event happens. Boxes share these arrays.</param>
internal sealed record StateBox(int[] Low, int[] High, int[] Outcomes, double[][] Distributions, double Mass)
{
    public const int Undecided = ProblemEvent.NoOutcome - 1;

    /// <summary>What could spoil the flow at the high states, in the order in which it is looked at.</summary>
    public BoxPivot[] Pivots { get; init; } = [];

    /// <summary>The probability of a range of a link's states. It is summed afresh, since a difference would lose a small one.</summary>
    public double MassOf(int link, int low, int high)
    {
        double[] probabilities = Distributions[link];
        double sum = 0;
        for (int state = low; state <= high; state++)
            sum += probabilities[state];
        return sum;
    }
}

/// <summary>A way to spoil the flow of a box: a link is below the state that it needs, or an event that can hit it happens.</summary>
/// <param name="Position">That of the link or the event.</param>
/// <param name="Value">The state that the link needs, or the outcome of the event.</param>
/// <param name="Mass">The probability of the part of the box in which this is the first pivot to come true.</param>
internal readonly record struct BoxPivot(bool IsEvent, int Position, int Value, double Mass);
