using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>The probability of every state vector of a small problem with events. Threads may share one.</summary>
/// <remarks>
/// It first tabulates the deepest falls of all links together, one event after another. The links' own states are independent of those,
/// so it then turns each link's fall into its state. The work grows with the sum of the events' outcomes, and not with their product.
/// </remarks>
internal sealed class VectorTable
{
    /// <summary>The most entries, which take 8 MB, and the most work, which is a few seconds.</summary>
    private const double MaxEntries = 1 << 20, MaxSteps = 4 * WorkSteps.PerSecond;

    /// <summary>The work for each vector in turning the falls of all links into states, since the table doubles on the way.</summary>
    private const double StepsPerVector = 4;

    private static readonly ConditionalWeakTable<Problem, VectorTable> Tables = [];

    /// <summary>The links that have several states. The first varies slowest in the table.</summary>
    private readonly int[] axes;

    private readonly Link[] links;
    private readonly double[] probabilities;

    private VectorTable(Problem problem, CancellationToken cancellation)
    {
        axes = Array.FindAll(Arrays.Range(problem.Links.Length), link => problem.Links[link].Capacities.Length > 1);
        links = Array.ConvertAll(axes, link => problem.Links[link]);
        probabilities = FallProbabilities(problem.Events, cancellation);
        int later = probabilities.Length;
        foreach (Link link in links)
        {
            later /= FallCount(link);
            probabilities = WithStates(probabilities, link, later);
        }
    }

    /// <summary>The table of a problem. It is made once, and lives as long as the problem does.</summary>
    public static VectorTable Of(Problem problem, CancellationToken cancellation) =>
        Tables.GetValue(problem, _ => new(problem, cancellation));

    /// <summary>About the work of making a problem's table; null if it has no events, or is too large.</summary>
    public static double? StepsFor(Problem problem)
    {
        if (!problem.HasEvents)
            return null;
        double entries = 1, falls = 1, sweeps = 2 * problem.Events.Sum(cause => cause.Shares.Length + 1.0);
        foreach (Link link in problem.Links)
        {
            entries *= Math.Max(link.Capacities.Length, FallCount(link));
            falls *= FallCount(link);
            sweeps += link.Hazard?.Hits.Length ?? 0;
        }
        double steps = (falls * sweeps) + (StepsPerVector * entries);
        return entries <= MaxEntries && steps <= MaxSteps ? steps : null;
    }

    /// <summary>The largest relative error that the sums over the outcomes add to a probability.</summary>
    public static double ErrorOf(Problem problem) => RoundingError.Unit * problem.Events.Sum(cause => (double)cause.Shares.Length);

    /// <summary>A box with a flow's pivots, as <see cref="StateBoxDivision.WithPivots"/> gives it, but with none for an event.</summary>
    /// <param name="steps">The work that it took.</param>
    public StateBox WithPivots(StateBox box, int[] needed, out double decided, out long steps)
    {
        List<BoxPivot> pivots = [];
        int[] low = [.. box.Low], high = [.. box.High];
        steps = 0;
        foreach (int link in axes)
        {
            if (needed[link] <= low[link])
                continue;
            CompensatedSum part = default;
            high[link] = needed[link] - 1;
            steps += AddRange(low, high, axis: 0, position: 0, ref part);
            pivots.Add(new(IsEvent: false, link, needed[link], part.Value));
            low[link] = needed[link];
            high[link] = box.High[link];
        }
        CompensatedSum rest = default;
        steps += AddRange(low, high, axis: 0, position: 0, ref rest);
        decided = rest.Value;
        return box with { Pivots = [.. pivots] };
    }

    /// <summary>The number of a link's falls, and one for none.</summary>
    private static int FallCount(Link link) => 1 + (link.Hazard?.Falls.Length ?? 0);

    /// <summary>Deals a hit in every entry of a table of falls.</summary>
    /// <param name="later">The number of entries from one fall of the link to the next.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Deal(double[] table, LinkHit hit, int falls, int later)
    {
        for (int block = 0; block < table.Length; block += falls * later)
        {
            for (int milder = hit.Fall + 1; milder < falls; milder++)
            {
                for (int from = block + (milder * later), to = block + (hit.Fall * later), i = 0; i < later; i++)
                {
                    table[to + i] += table[from + i] * hit.Chance;
                    table[from + i] *= hit.Miss;
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddScaled(Span<double> sums, ReadOnlySpan<double> terms, double factor)
    {
        for (int i = 0; i < terms.Length; i++)
            sums[i] += factor * terms[i];
    }

    /// <summary>The table with a link's states in place of its falls.</summary>
    /// <param name="later">The number of entries from one fall of the link to the next.</param>
    private static double[] WithStates(double[] table, Link link, int later)
    {
        int falls = FallCount(link), states = link.Capacities.Length, blocks = table.Length / (falls * later);
        var next = new double[blocks * states * later];
        for (int fall = 0; fall < falls; fall++)
        {
            double[] exposure = Arrays.Create(falls, other => other == fall ? 1.0 : 0);
            double[] given = link.Hazard?.Apply(exposure, link.Probabilities) ?? link.Probabilities;
            for (int block = 0; block < blocks; block++)
            {
                ReadOnlySpan<double> terms = table.AsSpan(((block * falls) + fall) * later, later);
                for (int state = 0; state < states; state++)
                    AddScaled(next.AsSpan(((block * states) + state) * later), terms, given[state]);
            }
        }
        return next;
    }

    /// <summary>The probability of each combination of the links' deepest falls. The last is that of no fall at all.</summary>
    private double[] FallProbabilities(ProblemEvent[] events, CancellationToken cancellation)
    {
        var later = new int[links.Length];
        int count = 1;
        for (int axis = links.Length - 1; axis >= 0; axis--)
        {
            later[axis] = count;
            count *= FallCount(links[axis]);
        }
        ILookup<Outcome, (int Axis, LinkHit Hit)> hits = links
            .SelectMany((link, axis) => (link.Hazard?.Hits ?? []).Select(hit => (Axis: axis, Hit: hit)))
            .ToLookup(each => new Outcome(each.Hit.Event, each.Hit.Outcome));
        double[] table = new double[count], given = new double[count];
        table[^1] = 1;
        for (int cause = 0; cause < events.Length; cause++)
        {
            var mean = new double[count];
            for (int outcome = ProblemEvent.NoOutcome; outcome < events[cause].Shares.Length; outcome++)
            {
                cancellation.ThrowIfCancellationRequested();
                table.CopyTo(given, 0);
                foreach ((int axis, LinkHit hit) in hits[new(cause, outcome)])
                    Deal(given, hit, FallCount(links[axis]), later[axis]);
                AddScaled(mean, given, events[cause].ProbabilityOf(outcome));
            }
            table = mean;
        }
        return table;
    }

    /// <summary>Adds the entries of a box that agree in the links before an axis, and returns the work.</summary>
    /// <param name="position">The number that the states of those links make.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long AddRange(int[] low, int[] high, int axis, int position, ref CompensatedSum sum)
    {
        if (axis == axes.Length)
        {
            sum.Add(probabilities[position]);
            return 1;
        }
        long steps = 1;
        for (int state = low[axes[axis]]; state <= high[axes[axis]]; state++)
            steps += AddRange(low, high, axis + 1, (position * links[axis].Capacities.Length) + state, ref sum);
        return steps;
    }
}
