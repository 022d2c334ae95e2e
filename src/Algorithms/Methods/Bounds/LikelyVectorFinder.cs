using System.Runtime.CompilerServices;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>Finds some d-MPs or d-MCs whose union is probable, without listing the rest.</summary>
/// <remarks>
/// A random vector that none so far accounts for is lowered to a d-MP if it works, or raised to a d-MC if it fails. So each is found
/// with a chance in proportion to what it adds to the union. A vector is given by the links in which a d-MP is above its lowest
/// possible state, or a d-MC below its highest. Events hit the vector besides, so that links which fail together are found.
/// </remarks>
internal sealed class LikelyVectorFinder(Witness witness, CancellationToken cancellation)
{
    /// <summary>The steps that are counted for drawing a vector: a fixed part, and a part for each link.</summary>
    private const int StepsPerSample = 10, StepsPerSampledLink = 2;

    /// <summary>How many states can be compared, and how many copied, in the time of one step.</summary>
    private const int ComparisonsPerStep = 4, CopiesPerStep = 16;

    // The lowest and the highest possible state of each link.
    private readonly int[] bottom = [.. witness.Set.Low], top = [.. witness.Set.High];

    // The vector that is being lowered. The witness reads this very array, and always carries the demand within it.
    private readonly int[] high = witness.Set.High;
    private long ownSteps;

    /// <summary>The work so far, that of the witness included.</summary>
    public long Steps => witness.Steps + ownSteps;

    /// <summary>Finds d-MCs or d-MPs until it has so many, or has taken about so many steps.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public List<(int Link, int State)[]> Find(Problem problem, bool cuts, int maxVectors, double steps)
    {
        List<(int Link, int State)[]> found = [];
        var states = new ushort[high.Length];
        foreach ((StateSampler sampler, RandomStream stream, double until) in TemperedSampler.Stages(problem.WithMarginals()))
        {
            EventSampler? events = problem.HasEvents ? TemperedEvents(problem, power: 1 - until) : null;
            for (long sample = 0; found.Count < maxVectors && (sample == 0 || Steps < until * steps); sample++)
            {
                cancellation.ThrowIfCancellationRequested();
                sampler.Fill(stream.Fork(sample), states);
                ownSteps += StepsPerSample + (StepsPerSampledLink * states.Length);
                if (events is not null)
                    DealHits(events, stream.Fork(sample), states);
                if (IsCovered(found, states, cuts))
                    continue;
                int[] lowered = [.. Enumerable.Range(0, states.Length).Where(link => states[link] < top[link])];
                int failing = FirstToFail([], lowered, states);
                bool fails = failing < lowered.Length;
                if (cuts && fails)
                    found.Add(RaiseToCut(lowered[..(failing + 1)], states));
                else if (!cuts && !fails)
                    found.Add(LowerToPath());
            }
            if (found.Count == maxVectors)
                break;
        }
        return found;
    }

    /// <summary>A sampler of the events with their probabilities raised to a power, which makes rare ones common as it nears 0.</summary>
    private static EventSampler TemperedEvents(Problem problem, double power)
    {
        ProblemEvent[] events = Array.ConvertAll(problem.Events, cause =>
        {
            double[] weights = Array.ConvertAll(cause.Probabilities, p => p > 0 ? Math.Pow(p, power) : 0);
            return cause with { Probabilities = Array.ConvertAll(weights, weight => weight / weights.Sum()) };
        });
        return EventSampler.Plain(problem with { Events = events });
    }

    /// <summary>Draws the events of a sample, and lowers the links that they hit, but to no state that is impossible.</summary>
    private void DealHits(EventSampler events, RandomStream sample, ushort[] states)
    {
        events.Draw(sample);
        events.Apply(states);
        for (int link = 0; link < states.Length; link++)
            states[link] = (ushort)Math.Clamp(states[link], bottom[link], top[link]);
        ownSteps += states.Length + (StepsPerSample * events.Outcomes.Length);
    }

    /// <summary>Whether the states are at or below one of some d-MCs, or at or above one of some d-MPs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool IsCovered(List<(int Link, int State)[]> vectors, ushort[] states, bool cuts)
    {
        foreach ((int Link, int State)[] vector in vectors)
        {
            int i = 0;
            while (i < vector.Length && (cuts ? states[vector[i].Link] <= vector[i].State : states[vector[i].Link] >= vector[i].State))
                i++;
            ownSteps += 1 + (i / ComparisonsPerStep);
            if (i == vector.Length)
                return true;
        }
        return false;
    }

    /// <summary>
    /// Starts from the top, and lowers first some links and then others in turn. Returns the position of the one among the others
    /// that makes the network fail: -1 if the first do, and their number if none does.
    /// </summary>
    private int FirstToFail(List<int> first, ReadOnlySpan<int> others, ushort[] states)
    {
        witness.Undo(0);
        top.CopyTo(high, 0);
        ownSteps += first.Count + others.Length + (high.Length / CopiesPerStep);
        if (!first.TrueForAll(link => TryLower(link, states[link])))
            return -1;
        int at = 0;
        while (at < others.Length && TryLower(others[at], states[others[at]]))
            at++;
        return at;
    }

    /// <summary>Lowers a link if the network still works then.</summary>
    private bool TryLower(int link, int state)
    {
        int before = high[link], changes = witness.Changes;
        high[link] = state;
        if (witness.Repair(link))
            return true;
        witness.Undo(changes);
        high[link] = before;
        return false;
    }

    /// <summary>A d-MP below what the witness needs, by bisection on the state of each link in turn.</summary>
    private (int Link, int State)[] LowerToPath()
    {
        for (int link = 0; link < high.Length; link++)
            high[link] = witness.Needs(link);
        int[] used = [.. Enumerable.Range(0, high.Length).Where(link => high[link] > bottom[link])];
        foreach (int link in used)
        {
            int tooLow = bottom[link] - 1;
            while (high[link] - tooLow > 1)
            {
                int middle = (tooLow + high[link] + 1) / 2;
                if (!TryLower(link, middle))
                    tooLow = middle;
            }
        }
        return [.. used.Where(link => high[link] > bottom[link]).Select(link => (link, high[link]))];
    }

    /// <summary>A d-MC above a vector that fails with just these links lowered, and would not without the last.</summary>
    private (int Link, int State)[] RaiseToCut(int[] lowered, ushort[] states)
    {
        // The link that tips the network into failing is needed. With it lowered first, another tips it, until those found suffice.
        List<int> needed = [];
        for (int last = lowered.Length - 1; last >= 0; last = FirstToFail(needed, lowered.AsSpan(0, last), states))
            needed.Add(lowered[last]);

        // Each is then raised, by bisection, to the highest state in which the network still fails.
        foreach (int link in needed)
        {
            int failing = states[link], working = top[link];
            while (working - failing > 1)
            {
                states[link] = (ushort)((failing + working) / 2);
                if (FirstToFail(needed, [], states) < 0)
                    failing = states[link];
                else
                    working = states[link];
            }
            states[link] = (ushort)failing;
        }
        return [.. needed.Select(link => (link, (int)states[link]))];
    }
}
