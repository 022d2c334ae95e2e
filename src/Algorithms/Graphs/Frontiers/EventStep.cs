namespace Flowrel.Graphs;

/// <summary>One step of an <see cref="EventSchedule"/>: it decides an event, or takes a link and the hits that are pending on it.</summary>
/// <param name="Variable">The position of the link or the event among the problem's variables.</param>
/// <param name="Reach">For each context before the step, a bound on its probability.</param>
/// <param name="Next">For each context, and in a decision for each of its states in turn: the context after the step.</param>
internal sealed record EventStep(int Variable, double[] Reach, int[] Next)
{
    /// <summary>Stands in <see cref="Next"/> for a context that was too unlikely to keep.</summary>
    public const int Dropped = -1;

    /// <summary>For a decision, the probability of each state: the event's outcomes, and last none. Null for a link.</summary>
    public double[]? Outcomes { get; init; }

    /// <summary>For a link with a hazard, the different exposures that it has in the contexts; otherwise null.</summary>
    public double[][]? Exposures { get; init; }

    /// <summary>With <see cref="Exposures"/>: the position there of each context's own.</summary>
    public int[]? ExposureOf { get; init; }

    /// <summary>For a decision, the context that each state leads to.</summary>
    public ReadOnlySpan<int> NextOf(int context) => Next.AsSpan(context * Outcomes!.Length, Outcomes.Length);

    /// <summary>Whether a decision makes no difference in a context, because all that its event can hit is down already.</summary>
    public bool IsIrrelevantIn(int context) => !NextOf(context).ContainsAnyExcept(NextOf(context)[0]);
}
