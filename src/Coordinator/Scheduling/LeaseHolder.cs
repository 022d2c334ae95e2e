namespace Flowrel.Coordinator;

/// <summary>A worker or a job, with the leases that it is a party to.</summary>
internal abstract class LeaseHolder
{
    private readonly Dictionary<long, Lease> leases = [];

    public IReadOnlyCollection<Lease> Leases => leases.Values;

    /// <summary>The sum of <see cref="Lease.Load"/> over its leases.</summary>
    public int Load { get; private set; }

    /// <summary>The threads of its spare leases.</summary>
    public int SpareLoad { get; private set; }

    public void Add(Lease lease)
    {
        leases.Add(lease.Id, lease);
        Load += lease.Load;
        SpareLoad += lease.IsSpare ? lease.Assignment.Threads : 0;
    }

    public void Remove(Lease lease)
    {
        leases.Remove(lease.Id);
        Load -= lease.Load;
        SpareLoad -= lease.IsSpare ? lease.Assignment.Threads : 0;
    }
}
