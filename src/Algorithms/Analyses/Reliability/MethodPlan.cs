using Flowrel.Execution;
using Flowrel.Methods.Sweeps;

namespace Flowrel.Analyses;

/// <summary>An exact method that is worth trying at a level.</summary>
/// <param name="Seconds">A rough guess, on one core; null where none can be made.</param>
/// <param name="Likely">Whether it should fit in the time and memory even if the guess is well off.</param>
internal sealed record PlannedMethod(string Method, double? Seconds, double? Bytes, bool Likely);

/// <summary>What <c>auto</c> expects of the exact methods, and <c>check</c> shows.</summary>
/// <param name="Together">Whether the frontier method is given all levels in one call before any is tried alone.</param>
/// <param name="Attempts">For each level, what to try, in order. With none, the level is estimated.</param>
/// <param name="Widths">For each level, the most nodes on the frontier at once, where that is known.</param>
internal sealed record MethodPlan(bool Together, PlannedMethod[][] Attempts, int?[] Widths)
{
    public const string Frontier = "frontier", Ssd = "ssd", Diagram = "diagram";

    /// <summary>The factor by which a guess may be wrong either way.</summary>
    private const double Doubt = 30;

    /// <summary>The factor within which a guess at a sweep usually lies.</summary>
    private const double Margin = 5;

    /// <summary>The most of the time that goes into guessing.</summary>
    private const double GuessingShare = 0.2;

    /// <summary>
    /// Up to so many components, a method is tried without a guess: there is none for d-MPs, and time may cut one short.
    /// </summary>
    private const int MostUnguessed = 300;

    /// <param name="union">The union that the request asks for, if any.</param>
    /// <param name="seconds">The time that the methods are to fit in.</param>
    /// <param name="session">Guessing takes a share of the time to its deadline.</param>
    public static MethodPlan For(PreparedNetwork prepared, IReadOnlyList<Demand> demands, string? union, double seconds, Session session)
    {
        if (union is not null)
            return new(false, [.. demands.Select(_ => (PlannedMethod[])[new(union, null, null, false)])], new int?[demands.Count]);
        double whole = session.Deadline ?? WorkSteps.UsualSeconds;
        session = session.Part(0, 0) with { Deadline = Math.Max(whole * GuessingShare, Math.Min(whole / 2, 2)) };
        if (prepared.IsPlain && demands.Count > 1)
        {
            CostEstimate all = CostSearch.Guesses(prepared.At(demands.MaxBy(demand => demand.Amounts[0])!), null, session)[0];
            if (Sweep(all) is { } sweep && (sweep.Likely || demands.Count > FrontierSearch.MostSeparateLevels))
                return new(true, [.. demands.Select(_ => (PlannedMethod[])[sweep])], Arrays.Create(demands.Count, _ => all.Width));
        }
        CostEstimate[] guesses = prepared.IsPlain
            ? CostSearch.Guesses(prepared.At(demands[0]), Arrays.Create(demands.Count, i => prepared.At(demands[i]).Demand), session)
            : [.. demands.Select(demand => CostSearch.Guesses(prepared.At(demand), [0], session)[0])];
        return new(false, [.. guesses.Select(Choose)], Array.ConvertAll(guesses, guess => guess.Width));

        PlannedMethod? Sweep(CostEstimate guess) => guess.SweepSeconds <= Doubt * seconds && guess.SweepBytes <= Doubt * session.Memory
            ? new(Frontier, guess.SweepSeconds, guess.SweepBytes,
                Likely: Margin * guess.SweepSeconds <= seconds && Margin * guess.SweepBytes <= session.Memory)
            : null;

        PlannedMethod[] Choose(CostEstimate guess)
        {
            // The decomposition's guess is low more often than high.
            PlannedMethod? ssd =
                guess.SsdSeconds <= 3 * seconds ? new(Ssd, guess.SsdSeconds, null, Doubt * guess.SsdSeconds <= seconds) : null;
            PlannedMethod? other = guess.Width is not null ? Sweep(guess)
                : prepared.Components.Count <= MostUnguessed ? new(prepared.IsPlain ? Frontier : Diagram, null, null, false)
                : null;
            bool ssdFirst = Doubt * guess.SsdSeconds < (other?.Seconds ?? seconds / 4);
            return [.. (ssdFirst ? [ssd, other] : (PlannedMethod?[])[other, ssd]).OfType<PlannedMethod>()];
        }
    }
}
