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
/// possible state, or a d-MC below its highest.
/// </remarks>
internal sealed class LikelyVectorFinder(Witness witness, CancellationToken cancellation)
{
    private readonly int[] bottom = [.. witness.Set.Low], top = [.. witness.Set.High], high = witness.Set.High;
    private long ownSteps;

    public long Steps => witness.Steps + ownSteps;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public List<(int Link, int State)[]> Find(Problem problem, bool cuts, int most, double steps)
    {
        List<(int Link, int State)[]> found = [];
        var states = new ushort[high.Length];
        foreach ((StateSampler sampler, RandomStream stream, double until) in TemperedSampler.Stages(problem))
        {
            for (long sample = 0; found.Count < most && (sample == 0 || Steps < until * steps); sample++)
            {
                cancellation.ThrowIfCancellationRequested();
                sampler.Fill(stream.Fork(sample), states);
                ownSteps += 10 + (2 * states.Length);
                if (Covers(found, states, cuts))
                    continue;
                int[] lowered = [.. Enumerable.Range(0, states.Length).Where(link => states[link] < top[link])];
                int failing = FirstToFail([], lowered, states);
                if (cuts == failing < lowered.Length)
                    found.Add(cuts ? Raise(lowered[..(failing + 1)], states) : Lower());
            }
            if (found.Count == most)
                break;
        }
        return found;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Covers(List<(int Link, int State)[]> vectors, ushort[] states, bool cuts)
    {
        foreach ((int Link, int State)[] vector in vectors)
        {
            int i = 0;
            while (i < vector.Length && (cuts ? states[vector[i].Link] <= vector[i].State : states[vector[i].Link] >= vector[i].State))
                i++;
            ownSteps += 1 + (i >> 2);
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
        ownSteps += first.Count + others.Length + (high.Length >> 4);
        if (!first.TrueForAll(link => TryLower(link, states[link])))
            return -1;
        int at = 0;
        while (at < others.Length && TryLower(others[at], states[others[at]]))
            at++;
        return at;
    }

    private bool TryLower(int link, int state)
    {
        (int before, int changes) = (high[link], witness.Changes);
        high[link] = state;
        if (witness.Repair(link))
            return true;
        witness.Undo(changes);
        high[link] = before;
        return false;
    }

    /// <summary>A d-MP below what the witness now needs.</summary>
    private (int Link, int State)[] Lower()
    {
        for (int link = 0; link < high.Length; link++)
            high[link] = witness.Needs(link);
        int[] used = [.. Enumerable.Range(0, high.Length).Where(link => high[link] > bottom[link])];
        foreach (int link in used)
        {
            for (int tooLow = bottom[link] - 1; high[link] - tooLow > 1;)
            {
                int middle = (tooLow + high[link] + 1) / 2;
                tooLow = TryLower(link, middle) ? tooLow : middle;
            }
        }
        return [.. used.Where(link => high[link] > bottom[link]).Select(link => (link, high[link]))];
    }

    /// <summary>A d-MC above a vector that fails with just these links lowered, and would not without the last.</summary>
    private (int Link, int State)[] Raise(int[] lowered, ushort[] states)
    {
        List<int> needed = [];
        for (int last = lowered.Length - 1; last >= 0; last = FirstToFail(needed, lowered.AsSpan(0, last), states))
            needed.Add(lowered[last]);
        foreach (int link in needed)
        {
            int failing = states[link];
            for (int working = top[link]; working - failing > 1;)
            {
                states[link] = (ushort)((failing + working) / 2);
                (failing, working) = FirstToFail(needed, [], states) < 0 ? (states[link], working) : (failing, (int)states[link]);
            }
            states[link] = (ushort)failing;
        }
        return [.. needed.Select(link => (link, (int)states[link]))];
    }
}
