using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Cluster;
using Akka.Cluster.Sharding;
using Akka.Cluster.Tools.Singleton;
using Akka.Configuration;
using Akka.Remote.Transport.DotNetty;
using Microsoft.Extensions.Logging;
using static System.FormattableString;

namespace Flowrel.Messages;

/// <summary>Configures and starts the actor system of a coordinator or a worker.</summary>
/// <remarks>
/// No split-brain resolver runs. When the network splits, the side with the coordinator is the cluster, whatever its size. So only the
/// coordinator marks members as down, and a worker that stops hearing from it starts afresh and joins again.
/// </remarks>
internal static partial class ClusterNode
{
    public const string CoordinatorRole = "coordinator";
    public const string WorkerRole = "worker";

    /// <summary>The coordinator's port if none is given.</summary>
    public const int DefaultPort = 4053;

    /// <summary>The name of the singleton's manager, under /user.</summary>
    public const string SingletonName = "coordinator";

    private const string SystemName = "flowrel";

    /// <summary>
    /// The store and the HTTP server block pool threads now and then, and heartbeats must not wait for the thread pool to grow.
    /// </summary>
    private const int MinPoolThreads = 16;

    /// <summary>How long to wait for an actor system to end. It only keeps one that hangs from holding up its process for ever.</summary>
    public static TimeSpan TerminationTimeout => TimeSpan.FromMinutes(1);

    /// <summary>A node's address as HOST:PORT.</summary>
    public static string Describe(Address address) => Invariant($"{address.Host}:{address.Port}");

    /// <summary>A node's id. A node that restarts at the same address gets a new one.</summary>
    public static string IdOf(UniqueAddress node) => Invariant($"{Describe(node.Address)}#{(uint)node.Uid:x8}");

    /// <summary>The Akka address of another node of the same cluster.</summary>
    public static Address PeerAddress(ActorSystem system, HostPort node) =>
        Cluster.Get(system).SelfAddress.WithHost(node.UrlHost).WithPort(node.Port);

    /// <param name="ownAddress">The address to give to other nodes if this one listens on every interface and advertises none.</param>
    /// <param name="roleConfig">Further configuration that only this role needs.</param>
    public static ActorSystem Start(
        NodeSettings settings, HostPort listen, Func<IPAddress> ownAddress, string[] roles, ILogger log, Config? roleConfig = null,
        Setup? setup = null)
    {
        IPEndPoint bind = listen.ToEndPoint("--listen");
        settings.CheckAllowed(bind.Address, "--listen");
        CheckPortIsFree(listen, bind);
        HostPort advertise = settings.Advertise ?? new(listen.IsWildcard ? ownAddress().ToString() : listen.Host, 0);
        ThreadPool.SetMinThreads(Math.Max(MinPoolThreads, Environment.ProcessorCount), 1);

        Config config = Configure(settings, bind, advertise, roles).WithFallback(roleConfig ?? Config.Empty)
            .WithFallback(ClusterSharding.DefaultConfig()).WithFallback(ClusterSingleton.DefaultConfig());
        ActorSystemSetup setups = BootstrapSetup.Create().WithConfig(config).And(MessageSerializer.Setup);
        if (settings.Tls is { } tls)
            setups = setups.And(MutualTls(tls, log));
        ActorSystem system = ActorSystem.Create(SystemName, setup is null ? setups : setups.And(setup));
        system.EventStream.Subscribe(system.ActorOf(Props.Create(() => new AkkaLog(log)), "log"), typeof(Akka.Event.LogEvent));
        return system;
    }

    /// <summary>Binds the port for a moment, so that one that is taken gives a message that names the option.</summary>
    private static void CheckPortIsFree(HostPort listen, IPEndPoint bind)
    {
        try
        {
            using var socket = new Socket(bind.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(bind);
        }
        catch (SocketException error)
        {
            throw listen.CannotListen("--listen", error);
        }
    }

    private static DotNettySslSetup MutualTls(NodeCertificate tls, ILogger log) => new(
        tls.Own, suppressValidation: false, requireMutualAuthentication: true, validateCertificateHostname: false,
        (peer, _, address, _, _) =>
        {
            string? fault = tls.FindFault(peer);
            if (fault is not null)
                LogRefused(log, address, fault);
            return fault is null;
        });

    /// <summary>
    /// Akka's intervals for gossip, joining and sharding are shortened, so that a worker is ready soon after it starts and a lost one is
    /// soon noticed. Its start-up timeouts are lengthened, for machines under load. Its own logging gives way to <see cref="AkkaLog"/>.
    /// </summary>
    private static Config Configure(NodeSettings settings, IPEndPoint bind, HostPort advertise, string[] roles) =>
        ConfigurationFactory.ParseString(Invariant($$"""
        akka {
          loggers = []
          loglevel = INFO
          stdout-loglevel = OFF
          log-dead-letters = off
          log-dead-letters-during-shutdown = off
          scheduler.tick-duration = 25ms
          coordinated-shutdown {
            run-by-clr-shutdown-hook = off
            run-by-actor-system-terminate = off
          }
          actor {
            provider = cluster
            creation-timeout = 60s
            serialization-settings.allow-unregistered-types = off
          }
          remote {
            startup-timeout = 60s
            retry-gate-closed-for = 500ms
            flush-wait-on-shutdown = 500ms
            dot-netty.tcp {
              hostname = "{{bind.Address}}"
              port = {{bind.Port}}
              public-hostname = "{{advertise.UrlHost}}"
              public-port = {{advertise.Port}}
              dns-use-ipv6 = {{(bind.AddressFamily == AddressFamily.InterNetworkV6 ? "on" : "off")}}
              connection-timeout = {{settings.Patience.TotalMilliseconds:0}}ms
              enable-ssl = {{(settings.Tls is null ? "off" : "on")}}
            }
          }
          cluster {
            roles = [{{string.Join(", ", roles)}}]
            downing-provider-class = ""
            down-removal-margin = off
            allow-weakly-up-members = off
            failure-detector {
              heartbeat-interval = 500ms
              acceptable-heartbeat-pause = {{settings.Patience.TotalMilliseconds:0}}ms
            }
            seed-node-timeout = 1s
            retry-unsuccessful-join-after = 2s
            periodic-tasks-initial-delay = 100ms
            gossip-interval = 250ms
            leader-actions-interval = 250ms
            unreachable-nodes-reaper-interval = 500ms
            singleton.role = {{CoordinatorRole}}
            singleton-proxy {
              role = {{CoordinatorRole}}
              singleton-identification-interval = 250ms
              buffer-size = 0
            }
            sharding {
              retry-interval = 250ms
              waiting-for-state-timeout = 1s
              updating-state-timeout = 1s
              passivate-idle-entity-after = off
              coordinator-state.write-majority-plus = 0
              coordinator-state.read-majority-plus = 0
            }
          }
        }
        """));

    [LoggerMessage(11, LogLevel.Warning, "Refused the node at {Peer}, whose certificate does not come from --tls-ca: {Fault}")]
    private static partial void LogRefused(ILogger log, string peer, string fault);
}
