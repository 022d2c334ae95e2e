using System.Runtime.CompilerServices;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>The capacities of one random vector of a set. A link is drawn when it is first asked for, and most never are.</summary>
internal struct DrawnCapacities(UnspecifiedSet set, StateSampler sampler) : ICapacities
{
    // Each link's capacity, with the number of the vector that it was drawn for, so that nothing is cleared between vectors.
    private readonly (long Sample, long Capacity)[] known = new (long, long)[set.Low.Length];
    private RandomStream stream;
    private long sample;

    /// <summary>Goes on to the vector that a stream gives.</summary>
    public void Begin(RandomStream next)
    {
        stream = next;
        sample++;
    }

    /// <summary>Sets a link's capacity in this vector, in place of drawing it.</summary>
    public readonly void Fix(int link, long capacity) => known[link] = (sample, capacity);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly long Of(int link)
    {
        ref (long Sample, long Capacity) entry = ref known[link];
        if (entry.Sample != sample)
            entry = (sample, set.Capacities[link][sampler.Draw(link, stream.Uniform(link), set.Low[link], set.High[link])]);
        return entry.Capacity;
    }
}
